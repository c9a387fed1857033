"""Writing one table in each of the forms that people save."""

import csv
import datetime as dt
import gzip
import io
from dataclasses import dataclass

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from covidmod.config import Settings
from covidmod.data.folder import load_archive

MONTHS = "januar februar mars april mai juni juli august september oktober november desember"


def _month(day):
    return MONTHS.split()[day.month - 1]


DATES = {
    "iso": str,
    "norwegian": lambda d: f"{d:%d.%m.%Y}",
    "short": lambda d: f"{d.day}.{d.month}.{d:%y}",
    "month name": lambda d: f"{d.day}. {_month(d)} {d.year}",
    "short month name": lambda d: f"{d.day}. {_month(d)[:3]}. {d.year}",
    "excel month name": lambda d: f"{d.day:02}.{_month(d)[:3].capitalize()}.{d:%y}",
    "just after midnight": lambda d: f"{d}T00:15:00+01:00",
    "just before midnight": lambda d: f"{d}T23:45:00.250-05:00",
    "norwegian timestamp": lambda d: f"{d:%d.%m.%Y} kl. 23.59",
    "serial": lambda d: str((d - dt.date(1899, 12, 30)).days),
    "serial with time": lambda d: f"{(d - dt.date(1899, 12, 30)).days},99",
}
NUMBERS = {
    "plain": str,
    "decimal comma": lambda n: f"{n:.4f}".replace(".", ","),
    "spaces": lambda n: f"{n:,}".replace(",", " "),
    "no-break spaces": lambda n: f"{n:,.4f}".replace(",", "\xa0").replace(".", ","),
}
NORWEGIAN_HEADINGS = {
    "date": "Dato",
    "value": "Antall",
    "location": "Område",
    "published": "Publisert",
    "test_date": "Prøvedato",
    "admission_date": "Innleggelsesdato",
    "discharge_date": "Utskrivingsdato",
    "age": "Alder",
    "sex": "Kjønn",
    "doses": "Doser",
    "count": "Antall",
    "name": "Navn",
    "label": "Etikett",
    "kind": "Type",
    "start": "Startdato",
    "known": "Kjent",
    "equations": "Ligninger",
    "population": "Folketall",
}
HEADINGS = {
    "plain": str,
    "capitals": str.upper,
    "stray spaces": lambda name: f" {name.replace('_', ' ').title()}  ",
    "norwegian": lambda name: NORWEGIAN_HEADINGS.get(name, name),
}
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")


@dataclass(frozen=True)
class Form:
    suffix: str = ".csv"
    encoding: str = "utf-8"
    delimiter: str = ","
    newline: str = "\n"
    sep_line: bool = False
    # "typed" keeps dates and numbers as such, in the formats that have types.
    dates: str = "typed"
    numbers: str = "typed"
    headings: str = "plain"
    title: bool = False
    empty_rows: bool = False
    total: bool = False
    reverse: bool = False


FORMS = {
    **{encoding: Form(encoding=encoding) for encoding in ENCODINGS},
    "semicolons": Form(delimiter=";"),
    "tabs": Form(suffix=".txt", delimiter="\t", encoding="utf-16", newline="\r\n"),
    "sep line": Form(delimiter=";", sep_line=True, encoding="utf-8-sig"),
    "old mac lines": Form(newline="\r"),
    **{f"{name} dates": Form(dates=name) for name in DATES},
    **{f"{name} numbers": Form(numbers=name) for name in NUMBERS},
    **{f"{name} headings": Form(headings=name) for name in HEADINGS},
    "title": Form(title=True),
    "empty rows": Form(empty_rows=True),
    "total": Form(total=True),
    "newest first": Form(reverse=True),
    "gzip": Form(suffix=".csv.gz"),
    "parquet": Form(suffix=".parquet"),
    "xlsx": Form(suffix=".xlsx"),
    "untidy xlsx": Form(suffix=".xlsx", title=True, empty_rows=True, total=True, dates="serial"),
    "norwegian excel": Form(
        ".csv",
        "cp1252",
        ";",
        "\r\n",
        True,
        "norwegian",
        "no-break spaces",
        "norwegian",
        *[True] * 4,
    ),
}


def write(folder, name, header, rows, form=FORMS["utf-8"]):
    """Save rows of dates, numbers, texts and None as ``name``, and return the path."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}{form.suffix}"
    header = [HEADINGS[form.headings](heading) for heading in header]
    rows = [[_cell(cell, form) for cell in row] for row in (rows[::-1] if form.reverse else rows)]
    if form.suffix == ".parquet":
        pq.write_table(pa.table(list(map(list, zip(*rows, strict=True))), names=header), path)
        return path
    if form.empty_rows:
        rows = [[], *rows[:1], [None] * len(header), *rows[1:], []]
    rows = [header, *rows, *([["Totalt", 12345]] if form.total else [])]
    if form.title:
        rows = [["Uttrekk fra laboratoriet, høst"], ["Dato", "28.01.2022"], [], *rows]
    if form.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return path
    text = io.StringIO()
    text.write(f"sep={form.delimiter}{form.newline}" if form.sep_line else "")
    csv.writer(text, delimiter=form.delimiter, lineterminator=form.newline).writerows(rows)
    content = text.getvalue().encode(form.encoding)
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)
    return path


def _cell(cell, form):
    if isinstance(cell, dt.date) and form.dates != "typed":
        return DATES[form.dates](cell)
    if isinstance(cell, int | float) and form.numbers != "typed":
        return NUMBERS[form.numbers](cell)
    return cell


def daily(values, start=dt.date(2022, 1, 3), *more):
    """Rows of date and value, and of ``more``. A value of None has no row."""
    days = (start + dt.timedelta(days=i) for i in range(len(values)))
    return [[day, v, *more] for day, v in zip(days, values, strict=True) if v is not None]


def load(folder, **files):
    """The archive of a folder, with ``files`` as the settings under [files]."""
    return load_archive(Settings(data=folder, out=folder / "reports", files=files))
