import pytest

from ibm.data import read_series

WEB = (
    "AssessmentKey,AssessmentYear,FishStock,Purpose,Year,StockDescription,Report,Recruitment,UnitOfRecruitment,"
    "Low_StockSize,StockSize,StockSizeDescription,StockSizeUnits,CatchesLadingsUnits,Landings,Catches,"
    "FishingPressure,FishingPressureDescription,FishingPressureUnits,RecruitmentAge,Published,Custom1,Notes"
)
API = '"","fishstock","Year","recruitment","SSB","catches","landings","units","stockSizeDescription","stockSizeUnits"'


def rows(key=1, stock="aaa.27.1", purpose="Advice", about="A fish", size="SSB,tonnes", catch="tonnes", tail="7,x"):
    return [
        f"{key},2030,{stock},{purpose},{2000 + n},{about},link,{n}000,thousands,1,{key}{n}00,{size},{catch},"
        f"{n}0,{n}5,0.{n},F,,2,True,{tail}"
        for n in (1, 2)
    ]


@pytest.fixture
def download(write):
    return lambda *groups: write("\n".join([WEB, *(row for group in groups for row in group)]))


def test_the_web_export_takes_its_units_from_other_columns(download):
    path = download(rows())
    assert read_series(path, "ssb") == {2001: 1.1, 2002: 1.2}
    assert read_series(path, "catch") == {2001: 0.015, 2002: 0.025}
    assert read_series(path, "recruits") == {2001: 1, 2002: 2}
    assert read_series(path, "f") == {2001: 0.1, 2002: 0.2}


def test_an_ambiguous_download_lists_the_choices(download, refusal):
    path = download(rows(1), rows(2, "bbb.27.2"), rows(3, "bbb.27.2", "Bench"), rows(4, "bbb.27.2", "Bench"))
    assert "Set stock to one of: aaa.27.1, bbb.27.2" in refusal(read_series, path, "ssb")
    assert "has no stock ccc" in refusal(read_series, path, "ssb", stock="ccc")
    assert "Set purpose to one of: Advice, Bench" in refusal(read_series, path, "ssb", stock="bbb.27.2")
    bench = {"stock": "BBB.27.2", "purpose": "bench"}
    assert "Set assessment to one of: 2030 or 3, 2030 or 4" in refusal(read_series, path, "ssb", **bench)
    assert read_series(path, "ssb", **bench, assessment=4)[2001] == 4.1


@pytest.mark.parametrize("extra", [{"tail": "7,x,y"}, {"tail": "7,x,"}, {"about": "A fish, large"}, {"about": "A,b,c"}])
def test_an_extra_field_moves_no_value(download, extra):
    path = download([rows()[0], rows(**extra)[1]])
    assert read_series(path, "ssb") == {2001: 1.1, 2002: 1.2}
    assert read_series(path, "f") == {2001: 0.1, 2002: 0.2}


def test_an_extra_field_among_the_numbers_is_refused_in_the_chosen_stock_only(download, refusal):
    path = download(rows(), [row.replace(",0.", ",0,") for row in rows(2, "bbb.27.2")])
    assert "line 4: has 24 fields" in refusal(read_series, path, "f", stock="bbb.27.2")
    assert read_series(path, "f", stock="aaa.27.1")[2001] == 0.1


def test_an_index_is_not_taken_for_ssb(download, refusal):
    path = download(rows(size="Biomass index,tonnes"))
    assert "StockSize is Biomass index, not SSB" in refusal(read_series, path, "ssb")
    assert read_series(path, "ssb", column="StockSize")[2001] == 1.1
    assert "StockSize (ratio): states no known unit" in refusal(read_series, download(rows(size="SSB,ratio")), "ssb")


def test_a_missing_or_changing_unit_is_not_assumed(download, refusal):
    assert "Set the unit" in refusal(read_series, download(rows(catch="")), "catch")
    assert read_series(download(rows(catch="")), "catch", unit="kt")[2001] == 15
    mixed = download([rows()[0], rows(catch="kt")[1]])
    assert "line 3, column CatchesLadingsUnits: should be the same" in refusal(read_series, mixed, "catch")


def test_the_api_export_says_when_it_takes_recruits_as_thousands(write, caplog):
    path = write(f'{API}\n"9","aaa.27.1",2001,5000,"700",NA,30,"tonnes","SSB","tonnes"\n')
    assert read_series(path, "ssb") == {2001: 0.7}
    assert read_series(path, "catch") == {2001: 0.03}
    assert read_series(path, "recruits", unit="millions") == {2001: 5000}
    assert not caplog.text
    assert read_series(path, "recruits") == {2001: 5}
    assert "read as thousands" in caplog.text
