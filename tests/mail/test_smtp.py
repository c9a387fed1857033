import smtplib
import socket

import pytest

from tests.mail.desk import KARI, OLA, PER
from tests.mail.post_office import PASSWORD, PostOffice


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("password", [PASSWORD, "blåbærsyltetøy"])
def test_logs_in_over_an_encrypted_connection(desk, security, password):
    desk.publish()
    with PostOffice(desk.folder, security, password) as office:
        desk.configure(office)
        assert desk.send(password=password).exit_code == 0
    assert office.logins == [(password, True)]
    assert office.recipients == [KARI, OLA, PER]


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("fault", ["unknown issuer", "another name"])
def test_an_untrusted_certificate_is_refused_before_the_password(desk, security, fault):
    desk.publish()
    certified = "other.example.org" if fault == "another name" else "127.0.0.1"
    with PostOffice(desk.folder, security, PASSWORD, certified) as office:
        desk.configure(office, **({"ca_file": None} if fault == "unknown issuer" else {}))
        result = desk.send(password=PASSWORD)
    assert result.exit_code == 1
    assert "certificate that is not trusted" in result.output
    assert (office.logins, office.envelopes, office.connections) == ([], [], 1)


def test_a_wrong_password_is_told_but_never_shown_and_the_next_send_delivers(desk):
    desk.publish()
    with PostOffice(desk.folder, "starttls", PASSWORD) as office:
        desk.configure(office)
        result = desk.send(password="feil-passord")
        assert (result.exit_code, office.connections) == (1, 1)
        assert "refused the login of rapport: 535" in result.output
        assert "feil-passord" not in result.output
        assert desk.send(password=PASSWORD).exit_code == 0
    assert office.recipients == [KARI, OLA, PER]
    stored = b"".join(path.read_bytes() for path in desk.folder.rglob("*") if path.is_file())
    assert b"feil-passord" not in stored
    assert PASSWORD.encode() not in stored


def test_a_password_is_never_sent_unencrypted(desk, office):
    desk.publish()
    desk.configure(office, username="rapport")
    result = desk.send(password=PASSWORD)
    assert (result.exit_code, office.connections) == (2, 0)
    assert "never sent unencrypted" in result.output


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_server_without_encryption_gets_nothing(desk, office, security):
    desk.publish()
    desk.configure(office, username="rapport", security=security)
    result = desk.send(password=PASSWORD)
    assert result.exit_code == 1
    assert "port, security" in result.output
    assert (office.logins, office.envelopes) == ([], [])


@pytest.mark.parametrize(
    ("mail", "words"),
    [
        ({"security": "tls", "username": "rapport"}, "Set COVIDMOD_SMTP_PASSWORD"),
        ({"security": "tls", "ca_file": "missing.pem"}, "Check [mail] ca_file"),
        ({"password": PASSWORD}, "COVIDMOD_SMTP_PASSWORD"),
        ({"sender": None}, "[mail] sender is not set"),
        ({"reply_to": "nobody"}, "[mail] reply_to"),
        ({"recipients": []}, "has no recipients"),
        ({"recipients_file": "missing.txt"}, "missing.txt"),
    ],
)
def test_bad_settings_are_named_before_any_connection(desk, office, mail, words):
    desk.publish()
    desk.configure(office, **mail)
    result = desk.send()
    assert (result.exit_code, office.connections) == (2, 0)
    assert words in result.output
    assert PASSWORD not in result.output


def test_without_a_host_nothing_connects(desk, monkeypatch):
    monkeypatch.setattr(smtplib.SMTP, "__init__", lambda *a, **k: pytest.fail("connected"))
    desk.publish()
    desk.configure(operator="drift@example.org")
    result = desk.send()
    assert result.exit_code == 2
    assert "[mail] host is not set" in result.output


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_server_that_does_not_answer_is_retried_and_reported(desk, office, listening):
    desk.publish()
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        desk.configure(office, port=port.getsockname()[1], timeout=0.05)
        result = desk.send()
    assert result.exit_code == 1
    assert result.output.count("Trying again") == 2
    assert f"not sent to {KARI}, {OLA}, {PER}: no connection" in result.output
    desk.configure(office)
    assert desk.send().exit_code == 0
    assert office.recipients == [KARI, OLA, PER]
