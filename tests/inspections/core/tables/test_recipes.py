import datetime as dt

import pytest

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells, writing
from inspections.core.tables.problems import TableError
from inspections.core.tables.reading import Column, Table
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.outcome import Outcome
from tests.gis_files import zipped

COLUMNS = [
    Column("pole", cells.identifier, required=True),
    Column("line", cells.identifier),
    Column("grade", cells.grade),
    Column("date", cells.date),
]


@pytest.fixture
def read(tmp_path):
    """The rows' filled values. ``read.table`` and ``read.outcome`` tell the rest."""

    def read(content, **recipe):
        (path := tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        read.table, read.outcome = Table(path, COLUMNS, recipe=Recipe.from_json(recipe)), Outcome()
        with read.table as table:
            table.report_to(read.outcome)
            rows = [tuple(value for value in row.values() if value) for row in table]
        read.notes = [note["message"] for note in read.outcome.notes]
        return rows

    return read


def test_a_fixed_value_outranks_a_column_and_is_checked_once(read):
    assert read("pole,line\n1,A\n2,", fixed={"line": "B"}, per_line=True) == [("B-1", "B"), ("B-2", "B")]
    assert read.table.unread == ["line"]
    with pytest.raises(TableError, match=r"^f, column grade: The fixed value is refused: “7”[^\n]*$"):
        read("pole\n1\n2", fixed={"grade": "7"})
    with pytest.raises(TableError, match="no such field"):
        read("pole\n1", fixed={"grades": "3"})


def test_an_id_of_line_and_number_needs_both(read):
    with pytest.raises(TableError, match=r"row 3, column line: .* both are needed"):
        read("pole,line\n1,A\n2,", per_line=True)


def test_codes_are_spelled_out_however_a_spreadsheet_wrote_them(read):
    codes = {"grade": {"01": "5", "b": "4", "99": ""}}
    assert read("pole,grade\na,1\nb,1.0\nc, B\nd,99\ne,3\nf,3", codes=codes) == [
        ("a", 5), ("b", 5), ("c", 4), ("d",), ("e", 3), ("f", 3),
    ]  # fmt: skip
    (note,) = read.outcome.notes
    assert note["rows"] == [6, 7] and "not in the table of codes" in note["message"]


def test_only_the_chosen_rows_are_read_and_nothing_in_the_others_is_at_fault(read):
    text = "pole,grade,Eier,kV\n1,3,VI,22\n2,x,Telenor,22\n3,2,,22.0\n4,2,Vi,0.4"
    assert read(text, only={"eier": ["vi", ""], "kV": ["22"]}) == [("1", 3), ("3", 2)]
    assert (read.outcome.skipped, read.table.unread) == (2, [])
    for only, cause in (
        ({"Eier": ["Oss"]}, "No row is among"),
        ({"Owner": ["Vi"]}, "Owner: .* no such column"),
    ):
        with pytest.raises(TableError, match=cause):
            read(text, only=only)


def test_the_row_of_the_headings_can_be_named(read):
    text = "pole,grade\n\npole,x\n1,9"
    assert read(text, header_row=3) == [("1",)]
    with pytest.raises(TableError, match="Row 2 is empty"):
        read(text, header_row=2)


@pytest.mark.parametrize("second", ["Substation", "line"])
def test_a_row_of_words_is_not_the_headings_if_its_word_comes_again(read, second):
    with pytest.raises(TableError, match="are: “what”, “where”"):
        read(f"what,where\nWind,line\nIce,{second}\nSnow,line")


def test_a_sheet_or_a_file_in_an_archive_is_chosen_by_name(read):
    book = writing.xlsx_bytes([writing.Sheet(name, ["pole"], [[name]]) for name in ("Nord", "Sør")])
    for content, name in ((book, "sør"), (zipped({"a.csv": "pole\nNord", "b.csv": "pole\nSør"}), "b.csv")):
        with pytest.raises(TableError, match=r"Keep one of them.*sheet"):
            read(content)
        assert len(read.table.choices["sheets"]) == 2
        assert read(content, sheet=name) == [("Sør",)]
        with pytest.raises(TableError, match="no sheet “Vest”"):
            read(content, sheet="Vest")
    assert read(zipped({"book.xlsx": book}), sheet="Nord") == [("Nord",)]


def test_a_sheet_that_is_left_is_named(read):
    read(
        writing.xlsx_bytes(
            [writing.Sheet("A", ["pole", "line"], [["1", "L"]]), writing.Sheet("B", ["pole"], [["2"]])]
        )
    )
    assert read.notes == ["The sheet “A” was read, and not “B”."]


@pytest.mark.parametrize("wish", [{"sheet": "A"}, {"layers": ["A"]}])
def test_a_choice_that_the_file_cannot_meet_is_not_passed_over(read, wish):
    with pytest.raises(TableError, match=r"has no \w+ “A”"):
        read("pole\n1", **wish)


def test_any_row_or_else_the_recipe_settles_whether_the_day_comes_first(read):
    text = "pole,date\n1,03/02/2024\n"
    assert read(text + "2,02/25/2024")[0][1] == read(text, dates="month-first")[0][1] == dt.date(2024, 3, 2)
    assert read(text + "2,25/02/2024")[0][1] == dt.date(2024, 2, 3)
    assert read.notes == ["Dates are read with the day first, as row 3 shows."]
    for content in (text, text + "2,25/02/2024\n3,02/25/2024"):
        with pytest.raises(TableError, match=r"row 2.*--dates"):
            read(content)


def test_a_recipe_does_to_an_item_what_it_does_to_a_row():
    recipe = Recipe(
        mapping={"pole": "NR"},
        fixed={"line": "A"},
        per_line=True,
        only={"kV": ["22"]},
        codes={"pole_material": {"2": "Betong"}, "year_built": {"9": ""}},
    ).for_items("poles")
    assert recipe.mapping == {"nis_id": "NR"} and recipe.keeps({"kV": 22.0}) and not recipe.keeps({})
    item = recipe.finished({"nis_id": 7.0, "pole_material": 2, "year_built": 9})
    assert item == {"nis_id": "A-7", "line": "A", "pole_material": "Betong"}


def test_what_is_given_goes_on_top_of_what_was_saved():
    saved = Recipe(fixed={"line": "A", "date": "1.1.2020"}, sheet="S", codes={"grade": {"a": "1"}})
    assert saved.plus(
        Recipe(mapping={"date": "Dag"}, fixed={"line": "B"}, codes={"grade": {"b": "2"}})
    ) == Recipe(
        mapping={"date": "Dag"}, fixed={"line": "B"}, sheet="S", codes={"grade": {"a": "1", "b": "2"}}
    )


@pytest.mark.parametrize(
    "values",
    [[], {"x": 1}, {"per_line": 1}, {"header_row": 0}, {"header_row": True}, {"layers": "A"}, {"sheet": "\0"},
     {"only": {"a": []}}, {"fixed": {"a": " "}}, {"fixed": {"a": 1}}, {"codes": {"a": {"1": "x", "01": "y"}}},
     {"dates": "year-first"}, {"crs": "\ud800"}],
    ids=ascii,
)  # fmt: skip
def test_a_recipe_of_the_wrong_form_is_refused(values):
    with pytest.raises(Refusal) as refusal:
        Recipe.from_json(values)
    assert refusal.value.code == "invalid_recipe"
