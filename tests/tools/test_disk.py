"""Safe writing on other systems, as far as a stand-in can show it."""

import fcntl
import sys

from ibm.tools.disk import replacing


def test_on_a_mac_the_drive_is_told_to_write_its_cache(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: asked.append(command))
    with replacing(tmp_path / "a") as draft:
        draft.write_text("whole")
    assert asked == [51, 51]  # the file, and then its folder
