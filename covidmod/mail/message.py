"""The message that carries a report: its news and key table, and the PDF."""

import hashlib
import uuid
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

import jinja2

from covidmod import norwegian
from covidmod.config import Settings
from covidmod.errors import InputError
from covidmod.mail.addresses import one_line, parse_address
from covidmod.published import PDF, KeyTable, PublishedReport
from covidmod.resources import bundled

# Seven bits pass every server unchanged. Headers are encoded here and set raw, because the standard
# library's folding drops the quotes around a long name, so that its commas part addresses.
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")


def sender_of(settings: Settings) -> Address:
    if not settings.mail.sender:
        raise InputError("[mail] sender is not set. Give the address that the mail comes from.")
    return parse_address(settings.mail.sender, "[mail] sender")


def new_message_id(settings: Settings) -> str:
    return f"<{uuid.uuid4().hex}@{sender_of(settings).domain}>"


def new_message(settings: Settings, to: Address, subject: str, message_id: str) -> EmailMessage:
    """A message to one recipient, without a body."""
    message = EmailMessage(policy=_POLICY)
    addresses = {"From": sender_of(settings), "To": to}
    if settings.mail.reply_to:
        addresses["Reply-To"] = parse_address(settings.mail.reply_to, "[mail] reply_to")
    for name, address in addresses.items():
        named = f"{_encoded(name, address.display_name)}\n <{address.addr_spec}>"
        message.set_raw(name, str(address) if address.display_name.isascii() else named)
    message.set_raw("Subject", _encoded("Subject", one_line(subject)))
    message.set_raw("Message-ID", message_id)
    message["Date"] = format_datetime(settings.run.now())
    # Asks for no out-of-office replies.
    message["Auto-Submitted"] = "auto-generated"
    return message


class Letter:
    """What all of a report's recipients get. The PDF is read once, so all get the same one."""

    def __init__(self, report: PublishedReport, settings: Settings) -> None:
        self.report, self._settings = report, settings
        path = report.folder / PDF
        self._pdf = path.read_bytes() if path.is_file() else b""
        if not self._pdf.startswith(b"%PDF"):
            raise InputError(
                f"{path} is missing or damaged. Make it again with "
                f"covidmod run --date {report.report_date}."
            )
        summary = report.model_dump_json(include={"title", "news", "key_table"})
        self.fingerprint = hashlib.sha256(self._pdf + summary.encode()).hexdigest()
        marker = "syntetisk-" if report.synthetic else ""
        self._file_name = f"{marker}rapport-{report.folder.name}.pdf"
        self._texts = {corrected: self._render(corrected) for corrected in (False, True)}

    def message(self, to: Address, message_id: str, corrects: str | None) -> EmailMessage:
        """The message for ``to``. ``corrects`` is the Message-ID of an edition that it replaces."""
        subject, plain, html = self._texts[corrects is not None]
        message = new_message(self._settings, to, subject, message_id)
        if corrects:
            message.set_raw("References", corrects)
        message.set_content(plain, cte="quoted-printable")
        message.add_alternative(html, subtype="html", cte="quoted-printable")
        message.add_attachment(self._pdf, "application", "pdf", filename=self._file_name)
        message["Content-Language"] = "nb"
        return message

    def _render(self, corrected: bool) -> list[str]:
        folders = filter(None, [self._settings.templates, bundled("templates")])
        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(list(folders), encoding="utf-8-sig"),
            autoescape=jinja2.select_autoescape(["html.j2"]),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["as_lines"] = _as_lines
        values = dict(self.report) | {
            "date": norwegian.date(self.report.report_date),
            "corrected": corrected,
            "attachment": self._file_name,
        }
        texts = []
        for name in ("mail-subject.txt.j2", "mail.txt.j2", "mail.html.j2"):
            try:
                texts.append(templates.get_template(name).render(values))
            except (jinja2.TemplateError, TypeError, ValueError) as error:
                raise InputError(
                    f"The template {name} cannot be used: {error}. Mend it, or delete it from "
                    f"{self._settings.templates} to use the built-in one."
                ) from error
        return texts


def _encoded(name: str, text: str) -> str:
    return Header(text, "ascii" if text.isascii() else "utf-8", header_name=name).encode()


def _as_lines(table: KeyTable) -> str:
    """A table as one paragraph per row, which needs neither a wide screen nor a fixed font."""
    paragraphs = []
    for label, *cells in filter(None, table.rows):
        pairs = zip(table.columns[1:], cells, strict=False)
        lines = [f"  {one_line(column)}: {one_line(cell)}" for column, cell in pairs if cell]
        paragraphs.append("\n".join([label, *lines]))
    return "\n\n".join(paragraphs)
