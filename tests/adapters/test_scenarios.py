import pytest

import simtell
from adapters import Space, as_oracle
from adapters._spreadsheet._source import MAX_BYTES

CLEAN = (
    "scenario,nurses,service_rate,rule,triage,stock\n"
    "Today,3,1.5,fifo,true,1200\n"
    "Café,4,1.125,priority,false,950\n"
)
CYRILLIC = "Будущий"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = {
    "Today": {"nurses": 3, "service_rate": 1.5, "rule": "fifo", "triage": True, "stock": 1200},
    "Café": {"nurses": 4, "service_rate": 1.125, "rule": "priority", "triage": False, "stock": 950},
}


def clinic(rng, nurses, service_rate=1.0, rule="fifo", triage=False, stock=0):
    return rng.normal(-nurses, 0.1)


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "scenarios.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def scenarios(space):
    return {space.name_of(design): design for design in space.enumerate()}


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "german": SEMICOLONS.replace("true", "WAHR")
    .replace("false", "FALSCH")
    .replace("1200", "1.200"),
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "quoted commas": CLEAN.replace("1.5", '"1,5"').replace("1.125", '"1,125"'),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "padded whole numbers": CLEAN.replace(",3,", ",3.00,"),
    "title": "Winter plan, 2025\n\n" + CLEAN,
    "padded title": "Winter plan, second draft;;;;;\n;;;;;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "empty margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "notes": CLEAN.replace("stock", "stock,Notes").replace("950", '950,"two\nlines"'),
    "index": "".join(f"{i},{x}\n" for i, x in zip(["", 0, 1], CLEAN.splitlines(), strict=True)),
}


@pytest.mark.parametrize("model", [clinic, None])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them_equal_the_clean_one(save, form, model):
    # repr tells 3 from 3.0, and True from 1
    assert repr(scenarios(Space.from_csv(save(SAVED[form]), model))) == repr(EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-8"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_with_no_mark_may_start_with_any_letter(save, encoding, end):
    # Some of these hold a zero byte, or that of a line end, also across two letters.
    for title in (CYRILLIC, "Āra", "上一", "一上一", "不一", "ਅĀਅ", "𠮷田"):
        data = f"{title},nurses{end}{title} 2,3{end}".encode(encoding)
        for padding in (b"", bytes(64)):
            found = Space.from_csv(save(data + padding), names=title)
            assert scenarios(found) == {f"{title} 2": {"nurses": 3}}


def test_a_file_that_cannot_be_decoded_gets_only_our_message(save, caplog):
    with pytest.raises(ValueError, match="not a text file"):
        Space.from_csv(save("、全角,nurses\nA,3\n".encode("shift_jis")))
    assert not caplog.records


def test_the_header_is_spelt_as_the_model_spells_it(save):
    path = save(CLEAN.replace("scenario,nurses,service_rate", "Plan, NURSES ,Service Rate"))
    assert scenarios(Space.from_csv(path, clinic)) == EXPECTED
    result = simtell.optimize(clinic, Space.from_csv(path), budget=40, seed=0)
    assert result.best == EXPECTED["Café"]
    found = simtell.evaluate(clinic, Space.from_csv(path), replications=3)
    assert found.designs == EXPECTED


def test_parameters_on_a_class_or_in_a_dict_are_matched(save):
    class Settings:
        numBeds = 1

    path = save("NUMBEDS\n2\n")
    assert Space.from_csv(path, as_oracle(lambda: 0, on=Settings)).names == ("numBeds",)
    assert Space.from_csv(save("Doctors\n2\n"), lambda **p: p["doctors"]).names == ("doctors",)


def test_a_column_called_name_may_be_a_parameter(save):
    space = Space.from_csv(save("Name,n\nx,1\nx,2\n"), lambda name, n: 0)
    assert space.enumerate() == [{"name": "x", "n": 1}, {"name": "x", "n": 2}]


@pytest.mark.parametrize(
    "mistype",
    [str.upper, "{}.".format, lambda word: "".join(chr(ord(letter) + 0xFEE0) for letter in word)],
)
def test_text_takes_the_models_spelling_and_says_so(save, mistype):
    with pytest.warns(UserWarning, match="Row 2, column 'rule'.*model spells it"):
        space = Space.from_csv(save(CLEAN.replace("fifo", mistype("fifo"))), clinic)
    assert scenarios(space) == EXPECTED


def test_a_repeated_design_counts_once(save):
    with pytest.warns(UserWarning, match="Row 4 .* values of row 2"):
        assert scenarios(Space.from_csv(save(CLEAN + "Again,3,1.5,fifo,true,1200\n"))) == EXPECTED


def test_arrays_single_columns_and_constraints(save):
    assert Space.from_csv(save("x[1],x[0]\n1,2\n")).enumerate() == [{"x": [2, 1]}]
    assert Space.from_csv(save("x;n\n[1, 2];3\n")).enumerate() == [{"x": [1, 2], "n": 3}]
    assert Space.from_csv(save("rate\n1,5\n2\n")).enumerate() == [{"rate": 1.5}, {"rate": 2.0}]
    assert list(scenarios(Space.from_csv(save(CLEAN), constraints="nurses <= 3"))) == ["Today"]


def test_options_settle_what_is_ambiguous(save):
    path = save("nurses;stock\n1;1.200\n")
    assert Space.from_csv(path, decimal=",").enumerate()[0]["stock"] == 1200
    assert Space.from_csv(path, decimal=".").enumerate()[0]["stock"] == 1.2
    path = save(f"ward,nurses\n{CYRILLIC},3\n".encode("cp1251"))
    assert list(scenarios(Space.from_csv(path, names="WARD", encoding="cp1251"))) == [CYRILLIC]
    with pytest.raises(ValueError, match="not a text file in utf-8"):
        Space.from_csv(path, encoding="utf-8")
    with pytest.raises(ValueError, match="no encoding named 'klingon'"):
        Space.from_csv(path, encoding="klingon")
    assert scenarios(Space.from_csv(save(SAVED["mark"]), encoding="cp1252")) == EXPECTED


def test_a_file_with_both_decimal_marks_is_read_where_that_is_clear(save):
    def stock(text, **options):
        return Space.from_csv(save(f"rate;stock\n{text}\n"), **options).enumerate()[0]["stock"]

    assert stock("2.5;4,250", decimal=",") == stock("2.5;4,2500") == stock("2.5;4.250") == 4.25
    assert stock("2.5;4,250", decimal=".") == stock("1,000.5;4,250") == 4250
    with pytest.raises(ValueError, match=r"Write 4\.2500 or 4250\.$"):
        stock("2.5;4.250", decimal=",")


def test_a_full_row_is_never_a_comment_in_silence(save, recwarn):
    assert Space.from_csv(save("name,nurses\n# a draft\nA,1\n#2,2\n")).size == 2
    assert not recwarn
    with pytest.warns(UserWarning, match=r"Row 3 \('# of nurses \+1'\).*1 more"):
        assert Space.from_csv(save("name,nurses\nA,1\n# of nurses +1,2\n# old,3\n")).size == 1


def test_a_name_that_starts_with_a_tilde_is_no_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~root").write_text(CLEAN, encoding="utf-8")
    assert scenarios(Space.from_csv("~root")) == EXPECTED
    for name in ("~$plans.xlsx", ".~lock.plans.csv#"):
        with pytest.raises(ValueError, match="lock file"):
            Space.from_csv(name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nurses;stock\n1;900\n2;1.200\n", "row 3, column 'stock'.*ambiguous"),
        ('nurses,stock\n1,"1,200"\n', "row 2, column 'stock'.*ambiguous"),
        ("nurses,service_rate\n1,2\n2,1,5\n", "row 3 has 3 cells"),
        ("nurses,stock\n1,5\n\n2,\n", "row 4, column 'stock'.*empty"),
        ("nurses,stock\n1O,5\n2,6\n3,7\n", "row 2, column 'nurses': '1O' is text"),
        ("nurses,stock\n1,95%\n", "row 2.*not a plain number"),
        ("nurses,rule\n1,#N/A\n", "row 2.*error"),
        ("nurses,rule\n1,lIfO\n2,LiFo\n", "row 3.*letter case"),
        ("nurses,Nurses\n1,2\n", "row 1 has 'nurses' twice"),
        ("nurses,stok\n1,2\n", "Did you mean 'stock'"),
        ("nurses,rul\n1,a\n2,b\n", "Did you mean 'rule'"),
        ("nurses,policy\n1,a\n2,b\n", "'policy', which the model does not take"),
        ("stock\n1\n", "no column for 'nurses'"),
        ("nurses,,stock\n1,2,3\n", "column 2 has values, but no name"),
        ("1,2\n3,4\n", "row 1 holds values"),
        ("nurses,stock\n1,2\nnurses,stock\n3,4\n", "row 3 repeats the header"),
        ('nurses,name\n1,"a\n2,b\n', "quote in row 2"),
        ('nurses,name\n1,"a\n2,b"\n', "quote in row 2"),
        ("name,nurses\na,1\na,2\n", "rows 2 and 3"),
        ("name,nurses\na,1\nb,2\nTotal,3\n", "row 4 looks like a total"),
        ("name,nurses\n、,3\n".encode("shift-jis"), "not a text file in UTF-8.*--encoding"),
        (b"\xef\xbb\xbfname,nurses\nCaf\xe9,3\n", "not a text file"),
        (b"\x89PNG\0\0\0\rIHDR", "not a text file"),
        ("nurses;service_rate;stock\n1;2.5;4,250\n", "'4,250' is ambiguous.*4,2500 or 4250"),
        ('nurses,service_rate,stock\n1,"2,5",4.250\n', "'4.250' is ambiguous"),
        (b"PK\x03\x04 and so on", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls"),
        ("nurses,stock\n", "no design"),
        ("", "empty"),
        (b"1\n" * MAX_BYTES, "5 MB"),
        (b"nurses\n" + b"1\n" * 2_000_000, "100,000 rows"),
    ],
    ids=lambda given: repr(given[:24]),
)
def test_doubtful_files_are_refused_with_the_row_and_the_cause(save, content, message):
    with pytest.raises(ValueError, match=message):
        Space.from_csv(save(content), clinic)
