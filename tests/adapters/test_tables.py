"""Tables as people keep them: types, summary rows, workbooks and DataFrames."""

import datetime
import io
import math
import re
import sys
import warnings
import zipfile
from typing import Annotated, Literal, Optional

import pytest

import simtell
from adapters import Array, Int, Real, Space
from adapters._space import named_designs, same_space
from adapters._spreadsheet import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WARD = [["scenario", "nurses", "rate"], ["A", 3, 1.125], ["B", 4, 2]]
PLANS = {"A": {"nurses": 3, "rate": 1.125}, "B": {"nurses": 4, "rate": 2.0}}
FAR_CELLS = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(9, 400))


def ward(rng, nurses, rate=1):
    return rng.normal(-nurses, 0.1)


@pytest.fixture
def read(tmp_path):
    def read(content, model=None, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dict(named_designs(Space.from_csv(path, model, **options)))

    return read


@pytest.fixture
def column(read):
    def column(cells, **declared):
        def model(x):
            return 0

        model.__annotations__ = {"x": declared["annotation"]} if "annotation" in declared else {}
        model.__defaults__ = (declared["default"],) if "default" in declared else None
        text = "name;x\n" + "".join(f"plan {i};{cell}\n" for i, cell in enumerate(cells.split()))
        return [design["x"] for design in read(text, model).values()]

    return column


@pytest.mark.parametrize(
    ("cells", "declared", "expected"),
    [
        ("no YES", {"annotation": bool}, [False, True]),
        ("nein ja", {"default": False}, [False, True]),
        ("0 1", {"annotation": "bool | None"}, [False, True]),
        ("off TRUE", {"annotation": Optional[bool]}, [False, True]),  # noqa: UP045
        ("N Y", {"annotation": Annotated[bool, "at night"]}, [False, True]),
        ("0 2", {"default": False}, [0, 2]),
        ("low high", {"default": False}, ["low", "high"]),
        ("007 012", {"annotation": str}, ["007", "012"]),
        ("007 A12 true 95% 1.200", {"default": "001"}, ["007", "A12", "true", "95%", "1.200"]),
        ('\'007 ="012"', {"annotation": "str"}, ["007", "012"]),
        ("no yes", {"annotation": Literal["yes", "no"]}, ["no", "yes"]),
        ("3 4", {"default": "auto"}, [3, 4]),
        ("3 4", {"annotation": int | str, "default": "x"}, [3, 4]),
        ("3 4", {"annotation": float, "default": 1}, [3.0, 4.0]),
        ("3 4", {"default": math.inf}, [3, 4]),
        ("3 4,5", {"default": 1}, [3.0, 4.5]),
        ("007 012", {"annotation": int}, [7, 12]),
    ],
)
def test_the_model_settles_a_columns_type(column, cells, declared, expected):
    assert repr(column(cells, **declared)) == repr(expected)


def test_an_arrays_elements_take_its_type(read):
    def model(open: list[bool], zones=("001", "002")):
        return 0

    found = read("name,open[0],open[1],zones[0],zones[1]\nA,yes,no,007,1\n", model)
    assert repr(found) == repr({"A": {"open": [True, False], "zones": ["007", "1"]}})


def test_doubtful_types_are_pointed_out(column):
    with pytest.warns(UserWarning, match="Row 3, column 'x': 'No' stays text"):
        assert column("Yes No") == ["Yes", "No"]
    with pytest.warns(UserWarning, match="'007' is read as the number 7"):
        assert column("007 012") == [7, 12]
    with pytest.warns(UserWarning, match="'2,5' is not a whole number"):
        assert column("1 2,5", annotation=int) == [1, 2.5]
    with pytest.raises(ValueError, match="row 3, column 'x': 'maybe' is neither true nor false"):
        column("no maybe", default=True)
    with pytest.raises(ValueError, match="'5min' is text, but the model takes a number"):
        column("5min", annotation=float)


@pytest.mark.parametrize(
    "rows",
    [
        *(f"{name};7;3,5;" for name in ("Summe", "Total général", "Totaal", "TOTALE:", "Soma")),
        *(f"{name};3,5;1,75;" for name in ("Mean", "Mittelwert", "Moyenne", "Média", "Gemiddeld")),
        "Promedio;4;1,8;",  # rounded as the sheet shows it
        "Total;7;1,75;",
        "Gesamt;7;;",
        "Total;7;1,71;",  # a weighted mean of the rates
        "Total;7;3,5;\nAverage;3,5;1,75;",
        "Average;3,5;1,75;\nTotal;7;3,5;",
    ],
)
def test_a_summary_by_name_and_numbers_is_refused(read, rows):
    with pytest.raises(ValueError, match=r"row [45] looks like a (total|mean)"):
        read(f"scenario;nurses;rate;rule\nA;3;1,5;a\nB;4;2;b\n{rows}\n")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Both,8,22", r"Row 4 \('Both'\) is the sum"),
        ("Between,4,11", r"Row 4 \('Between'\) is the mean"),
        ("Total,9,30", r"Row 4 \('Total'\) is named like a total"),
    ],
)
def test_a_summary_by_one_sign_alone_is_kept_with_a_warning(read, row, message):
    with pytest.warns(UserWarning, match=message):
        assert len(read(f"scenario,nurses,beds\nA,3,10\nB,5,12\n{row}\n")) == 3


@pytest.mark.parametrize(
    "rows",
    [
        "Low,3,10\nAverage,4,11\nHigh,5,12",
        "A,3,10\nB,5,12\nAverage,4,20",
        "A,3,10\nB,5,12\nTotal rebuild,8,40",
    ],
)
def test_ordinary_rows_are_no_summary(read, rows):
    assert len(read(f"scenario,nurses,beds\n{rows}\n")) == 3


def test_a_design_keeps_both_of_its_names():
    space = Space.from_designs([{"n": 3}, {"n": 3}, {"n": 4}], ["Plan A", "Today", "B"])
    assert space.size == 2 and space.name_of({"n": 3}) == "Plan A"
    assert dict(named_designs(space)) == {"Plan A": {"n": 3}, "Today": {"n": 3}, "B": {"n": 4}}


def workbook(edit=None, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def repacked(data, part, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        WARD,
        [["Winter plans"], [], *([None, *row] for row in WARD)],
        [["Scenario ", "NURSES", "Rate"], [" A", "3", 1.125], [], ["B", 4.0, "2,0"]],
    ],
)
def test_a_workbook_reads_like_a_csv_file(read, rows):
    assert repr(read(workbook(Plans=rows, Empty=[]), ward)) == repr(PLANS)


def test_a_workbooks_cells_are_read_as_they_show(read):
    def model(zone: str, day, share, night):
        return 0

    def edit(book):
        book["S"]["B2"].number_format, book["S"]["D2"].number_format = "000", "0%"

    rows = [
        ["name", "zone", "day", "share", "night"],
        ["A", 7, datetime.date(2025, 1, 2), 0.1 + 0.2, True],
    ]
    expected = {"A": {"zone": "007", "day": "2025-01-02", "share": 0.3, "night": True}}
    assert repr(read(workbook(edit, S=rows), model)) == repr(expected)


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("workbook.xml", rb"'Plans'!\$1:\$1", b"#N/A"),
        ("styles", b'<family val="2"', b'<family val="34"'),
        ("styles", b"</fills>", b"<fill/></fills>"),
        ("sheet1", b"</sheetData>", b'</sheetData><autoFilter ref="#REF!"/>'),
        ("sheet1", b'<pageMargins left="0.75"', b'<pageMargins left="0,75"'),
        (
            "core",
            b"</dcterms:created>",
            b" or so</dcterms:created><cp:lastPrinted>?</cp:lastPrinted>",
        ),
    ],
)
def test_what_holds_no_values_cannot_spoil_a_workbook(read, part, old, new):
    data = workbook(lambda book: setattr(book["Plans"], "print_title_rows", "1:1"), Plans=WARD)
    assert repacked(data, part, lambda xml: re.sub(old, new, xml)) != repacked(data, part, bytes)
    assert read(repacked(data, part, lambda xml: re.sub(old, new, xml))) == PLANS


def test_dates_durations_money_and_line_ends_as_excel_stores_them(read):
    def edit(book):
        book["S"]["B2"].number_format = "d-mmm"  # number 16, which becomes Japan's 31 below
        book["S"]["D2"].number_format = "#,##0.00\\ _D_M"

    rows = [
        ["name", "day", "shift", "cost", "rule_x000D_\n"],
        ["A", 45688, datetime.timedelta(hours=26), 12.5, "by_x000D_\nage_x0041_"],
    ]
    data = repacked(workbook(edit, S=rows), "styles", lambda xml: xml.replace(b'"16"', b'"31"'))
    assert read(data) == {
        "A": {"day": "2025-01-31", "shift": "1 day, 2:00:00", "cost": 12.5, "rule": "by age_x0041_"}
    }


def test_a_percentage_is_read_from_a_workbook_and_explained_in_a_csv_file(tmp_path):
    def observed(data):
        (tmp_path / "seen").write_bytes(data)
        found = simtell.validate(
            lambda rng: {"served": rng.random()}, observed=tmp_path / "seen", replications=5
        )
        return found.observed_means

    with pytest.raises(ValueError, match=r"row 2, column 'served': '95\.6%'.*0\.95 or as 95.*xlsx"):
        observed(b"week,served\n1,95.6%\n2,90.0%\n")
    rows = [["week", "served"], [1, 0.956], [2, 0.9]]
    data = workbook(lambda book: setattr(book["S"]["B2"], "number_format", "0.0%"), S=rows)
    assert observed(data) == {"served": pytest.approx(0.928)}


def test_the_sheet_is_named_or_beyond_doubt(read):
    notes, other = [["Read me first"]], [WARD[0], ["C", 9, 1]]
    assert read(workbook(Notes=notes, Plans=WARD), ward) == PLANS
    assert read(workbook(Old=other, Plans=WARD), sheet="plans") == PLANS
    hidden = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"), Plans=WARD, Old=other
    )
    assert read(hidden) == PLANS
    with pytest.raises(ValueError, match=r"any of the sheets 'Old', 'Plans'.*--sheet"):
        read(workbook(Old=other, Notes=notes, Plans=WARD), ward)
    with pytest.raises(ValueError, match=r"no sheet 'Plams'.*Did you mean 'Plans'"):
        read(workbook(Plans=WARD), sheet="Plams")
    with pytest.raises(ValueError, match="not a workbook"):
        read("nurses\n1\n", sheet="Plans")


def test_a_formula_gives_its_stored_result_or_is_refused(read):
    def storing(result):
        data = workbook(Plans=[*WARD[:2], ["B", "=B2+1", 2]])
        return repacked(data, "sheet1", lambda xml: re.sub(rb"<v ?/>|<v></v>", result, xml))

    assert read(storing(b"<v>4</v>")) == PLANS
    for result in (b"", b"<v>0</v>"):
        with pytest.raises(ValueError, match=r"row 3, column 'nurses': '=B2\+1' is .* formula"):
            read(storing(result))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 50_000_000, "too large once unpacked"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "XML entities"),
        (lambda xml: xml[:-40], "damaged"),
        (
            lambda xml: xml.replace(b"</sheetData>", FAR_CELLS + b"</sheetData>"),
            "too large",
        ),
    ],
)
def test_a_workbook_that_is_too_large_or_damaged_is_refused(read, change, message):
    with pytest.raises(ValueError, match=message):
        read(repacked(workbook(Plans=WARD), "sheet1", change))


def merging(*blocks):
    return lambda book: [book["S"].merge_cells(block) for block in blocks]


def test_a_merged_footnote_is_no_design(read):
    rows, notes = [["name", "day"], ["A", 3], ["B", 4]], [["Source: the office"], ["Draft"]]
    assert list(read(workbook(merging("A5:D5", "A6:B6"), S=[*rows, [], *notes]))) == ["A", "B"]
    with pytest.raises(ValueError, match="A4:B4 are merged: if that row is a note, delete it"):
        read(workbook(merging("A4:B4"), S=[*rows, notes[0]]))


def test_a_merged_value_holds_for_each_of_its_cells(read):
    rows = [["Plans"], ["name", "day", "night", "rule"], ["A", 3, 3, "fifo"], ["B", 4, 5, None]]
    assert read(workbook(merging("A1:D1", "B3:C3", "D3:D4"), S=rows)) == {
        "A": {"day": 3, "night": 3, "rule": "fifo"},
        "B": {"day": 4, "night": 5, "rule": "fifo"},
    }
    assert list(read(workbook(merging("A3:A4", "D3:D4"), S=rows))) == ["A", "row 4"]
    for block in ("A3:D3", "B2:C2"):  # a caption, and a title over two columns
        with pytest.raises(ValueError, match=f"cells {block} are merged"):
            read(
                workbook(merging(block), S=[*rows[:3], ["B", 4, 5, "lifo"]]),
                lambda day=1, night=1, rule="": 0,
            )


def test_strict_open_xml_is_read_and_other_kinds_are_named(read):
    def strict(xml):
        usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|rel)"
        return re.sub(usual, rb"purl.oclc.org/ooxml/\1/\2", xml)

    assert read(repacked(workbook(Plans=WARD), "", strict)) == PLANS
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(ValueError, match="OpenDocument"):
        read(buffer.getvalue())


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"simtell\[excel\]"):
        read(b"PK\x03\x04")


def test_any_table_gives_typed_cells(tmp_path):
    (path := tmp_path / "results.csv").write_text(
        "Results\n\nid;cost;ok\n007;1.200,5;no\n8;;#N/A\n"
    )
    table = read_table(path, ["cost"])
    first, second = table.rows
    assert table.header == (3, ["id", "cost", "ok"])
    assert [table.value(first, i, kind) for i, kind in enumerate((str, None, bool))] == [
        "007",
        1200.5,
        False,
    ]
    assert table.value(second, 1) is None
    with pytest.raises(ValueError, match="row 5, column 'ok'"):
        table.value(second, 2)


@pytest.fixture
def frame():
    return pytest.importorskip("pandas").DataFrame(WARD[1:], columns=WARD[0])


def test_a_dataframe_is_a_list_of_designs(frame):
    indexed = frame.set_index("scenario")
    for given in (
        frame,
        indexed,
        frame.convert_dtypes(),
        frame.set_index("nurses"),
        Space.from_designs(frame, names="scenario"),
        Space.from_designs(indexed),
        Space.from_designs(indexed, names="scenario"),
        Space.from_designs(frame.to_dict("records"), names="scenario"),
    ):
        assert dict(named_designs(given, ["nurses", "rate"])) == PLANS
    with pytest.raises(ValueError, match="Did you mean 'scenario'"):
        Space.from_designs(frame, names="senario")
    with pytest.raises(ValueError, match="Row 1 of the table of designs has no value for 'nurses'"):
        Space.from_designs(frame.assign(nurses=[3, None]))
    assert Space.from_designs(frame["nurses"]).enumerate() == [{"nurses": 3}, {"nurses": 4}]


def test_a_series_is_a_design(frame):
    space = Space({"nurses": Int(1, 5), "rate": Real(1, 2)})
    floats = frame[["nurses", "rate"]].iloc[0]
    for row in (floats, frame.iloc[0], frame.iloc[[0]]):
        assert row in space and repr(space.canonical(row)) == repr(PLANS["A"])
    assert repr(named_designs({"today": floats})) == repr([("today", PLANS["A"])])
    assert frame not in space
    spread = frame.iloc[[0], 1:].set_axis(["x[1]", "x[0]"], axis=1)
    assert Space({"x": Array(Real(0, 9), 2)}).canonical(spread) == {"x": [1.125, 3]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert simtell.optimize(ward, space, budget=40, start=floats, seed=0).start == PLANS["A"]


def test_the_first_releases_description_is_of_the_same_space():
    steps = Space({"x": Array(Real(0, 0.3, step=0.1), 2)}).to_json()
    for values, same in (([0.0, 0.1, 0.2, 0.3], True), ([0.0, 0.1, 0.2, 0.4], False)):
        assert same_space(Space({"x": Array(simtell.Choice(values), 2)}).to_json(), steps) is same
    unnamed, a, b = (Space.from_designs([{"n": 1}], names).to_json() for names in (None, "a", "b"))
    assert same_space(unnamed, a) and not same_space(b, a) and not same_space(unnamed, steps)
