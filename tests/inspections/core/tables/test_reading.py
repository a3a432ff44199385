import datetime as dt
import io
import zipfile

import pytest
import xlsxwriter

from inspections.core.tables import cells, problems, writing
from inspections.core.tables.problems import TableError
from inspections.core.tables.reading import Column, Table, read

COLUMNS = [
    Column("pole", cells.identifier, ["mastenummer"], required=True),
    Column("place", cells.text, ["sted"]),
    Column("cost", cells.number, ["kostnad"]),
]
CLEAN = "pole,place,cost\n007,Blåbærøya,1350000.5\n008,Ås,2\n"
ROWS = [{"pole": "007", "place": "Blåbærøya", "cost": 1350000.5}, {"pole": "008", "place": "Ås", "cost": 2}]
LONG = "x" * 30_000


@pytest.fixture
def rows(tmp_path):
    def rows(content, columns=COLUMNS):
        (tmp_path / "f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "f.csv", columns)

    return rows


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(*cells_):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for cell in cells_:
            sheet.write(*cell)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", delimiter) for delimiter in ";\t"),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n,,\n")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Master, sør\n\n KOSTNAD ;Sted;Mastenummer;\n1 350 000,5; Blåbærøya\u00a0;007;\n2;Ås;008;\n",
        CLEAN.replace("å", "a\u030a").replace("007", '="007"').replace("008", "'008"),
        CLEAN.replace("1350000.5", '"1,350,000.5"'),
        CLEAN.replace("008", "pole,place,cost\n008"),
        zipped(**{"folder/poles.csv": CLEAN, "__MACOSX/._poles.csv": "x"}),
        writing.xlsx_bytes(
            [writing.Sheet("a", ["Om"], []), writing.Sheet("b", list(ROWS[0]), [r.values() for r in ROWS])]
        ),
    ],
    ids=lambda content: "",
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(rows, content):
    assert rows(content) == ROWS


def test_every_error_is_named_at_once_with_its_file_row_and_column(rows):
    with pytest.raises(TableError) as error:
        rows('Master\nMastenummer;Sted;Kostnad\n;a;1\n\n2;"b\nc";mye\n3;c;1;2\n4;d\n5;e;1\n')
    assert str(error.value).splitlines() == [
        "f.csv, row 3, column Mastenummer: A value is needed.",
        "f.csv, row 5, column Kostnad: “mye” is not a number.",
        "f.csv, row 7: The row has more cells than there are headings. A value with “;” in it needs quotes.",
        "f.csv, row 8: The row has only 2 of 3 cells.",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "has no rows"),
        ("pole,cost\n", "has no rows"),
        ("mast,cost\n1,2\n", "no such column. Its headings are: “mast”, “cost”"),
        ("pole,Mastenummer\n1,2\n", "Several columns"),
        ('pole,cost\n1,"1,350"\n', "two ways"),
        ("pole;cost\n1;1.350\n", "two ways"),
        ("pole;cost;place;version\n1.2;1.350;12.30;2.0\n", "two ways"),
        ("pole;cost\n1;8,000\n2;1,350,000\n", "two ways"),
        ("pole,cost\n1,8.000\n2,1.350.000\n", "two ways"),
        ("pole,cost\n1.12E+11,1\n", "spreadsheet has altered"),
        ('pole,cost,place\n1,1,"a\n2,2,b\n3,3,c\n', "never closed"),
        (CLEAN.encode() + "9,Ås,1\n".encode("cp1252"), "not wholly UTF-8"),
        (CLEAN.encode("cp850"), "not wholly UTF-8"),
        ("pole,place\n1,Никель\n".encode("cp1251"), "not wholly UTF-8"),
        (workbook(*((row, 0, LONG) for row in range(20_000))), "limit of 500 MB"),
        (
            zipped(**{"xl/workbook.xml": "", "xl/s.xml": f'<row>{"<c/>" * 99}</row><row r="999999">'}),
            "20 million",
        ),
        (CLEAN.encode().decode("cp1252"), "garbled"),
        ("pole,place\n1,a\0b\n", "control character"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as XLSX"),
        (zipped(a="x")[:-9], "damaged"),
        (workbook((0, 0, "pole"), (1_000_000, 16_000, "x")), "20 million cells"),
        (
            workbook((0, 0, "pole"), (0, 1, "cost"), (1, 0, "1"), (1, 1, "=NA()", None, "#N/A")),
            "“#N/A” is not",
        ),
    ],
    ids=lambda value: "",
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(rows, content, cause):
    with pytest.raises(TableError, match=cause):
        rows(content)


def test_three_decimals_are_read_as_the_file_writes_its_other_numbers(rows):
    assert [row["cost"] for row in rows("pole;cost\n1;1.350\n2;2.5\n")] == [1.35, 2.5]
    assert rows("pole;cost\n1;1,350\n")[0]["cost"] == rows("pole,cost\n1,1.350\n")[0]["cost"] == 1.35


def test_a_workbook_keeps_its_row_numbers_and_gives_whole_numbers_as_ids(rows):
    (row,) = rows(workbook((2, 1, "pole"), (2, 2, "cost"), (4, 1, 11200), (4, 2, 1.35)))
    assert (row.number, row["pole"], row["cost"]) == (5, "11200", 1.35)


def test_an_archive_is_measured_before_it_is_unpacked(rows, monkeypatch):
    monkeypatch.setattr(problems, "MAX_BYTES", 10_000)
    with pytest.raises(TableError, match="larger than the limit"):
        rows(zipped(**{"a.csv": CLEAN * 1000}))


def test_a_mapping_picks_a_heading_or_leaves_a_field_unread(tmp_path):
    (path := tmp_path / "f.csv").write_text("Nr,pole,cost\n1,x,2\n")
    with Table(path, COLUMNS, mapping={"pole": "nr", "cost": ""}) as table:
        assert list(table) == [{"pole": "1", "place": None, "cost": None}]
    with pytest.raises(TableError, match="no such field"), Table(path, COLUMNS, mapping={"post": "Nr"}):
        pass


@pytest.mark.parametrize(
    "cell",
    ["17.04.2015", "17.4.2015 10:30", "2015-04-17", "2015-04-17T10:30:00+02:00", "17/04/2015", "4/17/2015",
     "20150417", "17. april 2015", "42111", 42111.0, dt.date(2015, 4, 17)],
)  # fmt: skip
def test_dates_are_read_in_their_common_forms(cell):
    assert cells.date(cell) == dt.date(2015, 4, 17)


@pytest.mark.parametrize("cell", ["04/05/2015", "17.04.15", "31.02.2015", "2015", 2015.0, "i går"])
def test_a_date_in_doubt_is_refused(cell):
    with pytest.raises(ValueError, match="Write it as"):
        cells.date(cell)


def test_a_grade_is_one_whole_number_with_or_without_its_words():
    assert {cells.grade(cell) for cell in ("4", "4.0", "4,0", 4.0, "4 - Tilstand er kritisk")} == {4}
    for cell in ("0", "6", "4.5", "3-4", "3/4", "44", "3 eller 4", "Ja"):
        with pytest.raises(ValueError, match="not a grade"):
            cells.grade(cell)


TEXTS = [
    "=1+1",
    "'=x",
    "-",
    "@a",
    "+47",
    "007",
    "'007",
    '="1"',
    "<r>x</r>",
    "http://example.com",
    'a;"b",\nc',
]


@pytest.mark.parametrize("form", ["xlsx", "csv", "norwegian"])
def test_written_text_stays_text_and_reads_back(rows, form):
    sheet = writing.Sheet("a/b", list(ROWS[0]), [["1", text, -1.125] for text in TEXTS])
    file = io.BytesIO()
    if form == "xlsx":
        writing.write_xlsx(file, [sheet])
        assert b"<f>" not in zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml")
    else:
        writing.write_csv(file, sheet, norwegian=form == "norwegian")
        assert (b"1;'=1+1;-1,125" if form == "norwegian" else b"1,'=1+1,-1.125") in file.getvalue()
    assert [(row["place"], row["cost"]) for row in rows(file.getvalue())] == [(t, -1.125) for t in TEXTS]


def test_an_id_with_a_point_does_not_unsettle_decimal_commas(rows):
    assert rows("pole;cost\n1.2;1,125\n")[0]["cost"] == 1.125


def test_a_month_by_name_may_have_a_time():
    assert cells.moment("17 Jan 2014 03:20").isoformat() == "2014-01-17T03:20:00"


@pytest.mark.parametrize(
    "content",
    [
        '{"features": [broken' + '{"type": "Feature"},' * 4,
        "<c><broken</c>" + "<gml:featureMember></gml:featureMember>" * 4,
    ],
)
def test_too_many_features_are_refused_before_any_is_parsed(rows, monkeypatch, content):
    monkeypatch.setattr(problems, "MAX_ROWS", 3)
    with pytest.raises(TableError, match="limit of 5 million rows"):
        rows(content)


@pytest.mark.parametrize("depth", [40, 100_000])
def test_geojson_that_is_nested_too_deep_is_refused_by_the_limits_name(rows, depth):
    feature = '{"type": "Feature", "properties": {"pole": ' + "[" * depth + "]" * depth + "}}"
    with pytest.raises(TableError, match="limit of 32 levels"):
        rows('{"type": "FeatureCollection", "features": [' + feature + "]}")


@pytest.mark.parametrize(
    ("cell", "year"),
    [(157762800000, 1975), ("-378694800000", 1958), ("/Date(157762800000)/", 1975), (-3600000, 1970),
     ("03/02/1958", 1958), ("1974-12-31T23:00:00Z", 1975), (1901, 1901), (1900.0, None), ("30.12.1899", None),
     (dt.date(1899, 12, 31), None), (dt.time(), None), ("0001-01-01T00:00:00", None), ("31.12.9999", None),
     ("1753-01-01", None), ("0000-00-00", None), (9999, None), ("-1", None)],
)  # fmt: skip
def test_a_year_is_read_from_any_date_but_not_from_a_placeholder(cell, year):
    assert cells.year_if_known(cell) == year


def test_midnight_in_utc_is_that_day_in_any_time_zone(settings):
    settings.TIME_ZONE = "America/Denver"
    assert cells.date("1975-01-01T00:00:00Z") == cells.date("1975-01-02T01:00:00Z") == dt.date(1975, 1, 1)


@pytest.mark.parametrize("cell", ["202402031430", "2024-02-03 14:30 PM", 1706967000])
def test_a_time_in_doubt_is_refused(cell):
    with pytest.raises(ValueError, match="not a date"):
        cells.moment(cell)
