"""One sheet in each format of workbook, from its cells by (row, column). "#DIV/0!" is an error."""

import io
import struct
import zipfile
from html import escape
from itertools import groupby

import xlsxwriter
import xlwt

ERROR = "#DIV/0!"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cells_of(rows):
    return {(row, column): cell for row, own in enumerate(rows) for column, cell in enumerate(own)}


def xlsx(cells, from_1904=False):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "date_1904": from_1904}) as book:
        sheet = book.add_worksheet("Data")
        for place, cell in cells.items():
            sheet.write(*place, *(("=1/0", None, cell) if cell == ERROR else (cell,)))
    return out.getvalue()


def xls(cells, from_1904=False):
    book, out = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Data")
    for (row, column), cell in cells.items():
        if cell == ERROR:
            sheet.row(row).set_cell_error(column, cell)
        else:
            sheet.write(row, column, cell)
    book.save(out)
    return out.getvalue()


def ods(cells, from_1904=False):
    def element(cell):
        if cell == ERROR:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(cell, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{cell}"'
        return f"<table:table-cell {kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"

    def skip(what, n):
        counted = "rows" if what == "row" else "columns"
        tag = f'<table:table-{what} table:number-{counted}-repeated="{n}"'
        return (
            f"{tag}/>" if what == "cell" else f"{tag}><table:table-cell/></table:table-row>"
        ) * (n > 0)

    body, n_rows = "", 0
    for row, places in groupby(sorted(cells), lambda place: place[0]):
        body, n_rows, n_columns = body + skip("row", row - n_rows) + "<table:table-row>", row + 1, 0
        for _, column in places:
            body += skip("cell", column - n_columns) + element(cells[row, column])
            n_columns = column + 1
        body += skip("cell", 16_384 - n_columns) + "</table:table-row>"
    zero = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    sheet = f'<table:table table:name="Data">{body}{skip("row", 2**20 - n_rows)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{zero}{sheet}</office:spreadsheet>",
        }
    )


def xlsb(cells, from_1904=False):
    def short(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + short(number >> 7)

    def record(kind, *body):
        return short(kind) + short(sum(map(len, body))) + b"".join(body)

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16le")

    texts = list({cell: None for cell in cells.values() if isinstance(cell, str)})
    sheet = record(148, bytes(16)) + record(145)
    for row, places in groupby(sorted(cells), lambda place: place[0]):
        sheet += record(0, struct.pack("<I", row), bytes(13))
        for _, column in places:
            cell, head = cells[row, column], struct.pack("<II", column, 0)
            if cell == ERROR:
                sheet += record(3, head, b"\x07")
            elif isinstance(cell, str):
                sheet += record(7, head, struct.pack("<I", texts.index(cell)))
            else:
                sheet += record(5, head, struct.pack("<d", cell))
    book = record(153, bytes([from_1904]), bytes(11)) + record(
        156, bytes(8), wide("r1"), wide("Data")
    )
    shared = b"".join(record(19, b"\0", wide(text)) for text in texts)
    targets = {"r1": "worksheets/sheet1.bin", "r2": "sharedStrings.bin"}
    links = "".join(f'<Relationship Id="{key}" Target="{to}"/>' for key, to in targets.items())
    root = f'<Relationship Id="r" Type="{_OFFICE}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.bin": book + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/sharedStrings.bin": record(159, struct.pack("<II", 0, len(texts))) + shared,
            "xl/worksheets/sheet1.bin": sheet + record(146),
        }
    )


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()
