"""The collector of notes, and the order in which results give and log them."""

import ibm
from ibm.results.notes.collector import Kind, Note, Notes, Weight
from ibm.results.notes.worlds import merged_notes

FIT, EDGE = Note(Kind.CALIBRATION, "fit"), Note(Kind.RANGE, "edge")
CAP, UNFINISHED = Note(Kind.LIMIT, "cap"), Note(Kind.UNFINISHED, "unfinished")


def test_the_heaviest_come_first_however_they_were_added():
    for notes in ([FIT, EDGE, UNFINISHED, CAP], [FIT, CAP, UNFINISHED, EDGE]):
        assert Notes(notes).texts() == ["unfinished", "cap", "edge", "fit"]


def test_a_detail_is_neither_logged_nor_kept_with_a_result(caplog):
    notes = Notes([FIT._replace(weight_override=Weight.DETAIL), EDGE])
    notes.log()
    assert caplog.messages == notes.texts() == ["edge"] and len(list(notes)) == 2


def test_a_note_may_outweigh_its_kind():
    assert Notes([EDGE, Note(Kind.CALIBRATION, "stale", Weight.CRITICAL)]).texts() == ["stale", "edge"]


def test_a_text_is_kept_once_whatever_its_kind():
    notes = Notes([EDGE, CAP, EDGE])
    notes.add_texts(Kind.CALIBRATION, ["cap"])
    assert list(notes) == [CAP, EDGE]


def test_notes_are_selected_by_kind_or_weight():
    notes = Notes([FIT, EDGE, UNFINISHED, CAP])
    assert notes.only(Weight.CAUTION).texts() == ["cap", "edge"]
    assert notes.only(Kind.CALIBRATION, Weight.CRITICAL).texts() == ["unfinished", "fit"]
    assert notes.without(Kind.RANGE, Weight.CRITICAL).texts() == ["cap", "fit"]


def test_nothing_is_logged_twice(caplog):
    notes = Notes([FIT, EDGE])
    notes.without(Weight.BACKGROUND).log()
    notes.add_texts(Kind.UNUSED, iter(["logged elsewhere"]), logged=True)
    notes.log()
    notes.log()
    assert caplog.messages == ["edge", "fit"]
    assert notes.texts() == ["logged elsewhere", "edge", "fit"]


def test_a_note_of_only_some_files_names_them_and_keeps_its_weight():
    notes = Notes(merged_notes(["a", "b", "c"], [[EDGE, CAP], [EDGE, UNFINISHED], [CAP, EDGE]]))
    assert notes.texts() == ["b: unfinished", "a and c: cap", "edge"]


def test_a_run_and_a_search_log_each_of_their_notes_once(caplog):
    settings = {"engine": "expected", "replicates": 1, "years": 5, "rule.f_max": 9, "evolution.heritability": 0.3}
    settings |= {"history.observed": {"ssb": {"years": [2003], "values": [20.0]}}}
    notes = ibm.run(overrides=settings).notes
    assert caplog.messages == notes and len(notes) >= 3 and {type(note) for note in notes} == {str}
    caplog.clear()
    notes = ibm.optimize(overrides=settings, bounds={"rule.f_max": (0.01, 0.02)}, max_rules=16).notes
    assert sorted(caplog.messages) == sorted(notes) and len(notes) >= 4
