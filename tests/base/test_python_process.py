"""Subprocesses import from the current folder only if the project is installed there."""

import sys

from stprouter.base.python_process import safe_import_path
from tests.helpers import ROOT


def test_the_current_folder_is_kept_if_it_holds_the_package(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys, "path", [str(ROOT)])
    assert safe_import_path() == [str(ROOT)]


def test_the_current_folder_is_dropped_if_it_lies_above_the_project(monkeypatch):
    monkeypatch.chdir(ROOT.parent)
    monkeypatch.setattr(sys, "path", ["", str(ROOT)])
    assert safe_import_path() == [str(ROOT)]
