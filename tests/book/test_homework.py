"""The students' copies of the assignments. tests/project/test_marking.py runs them."""

import pytest

from book.assignments.course import hidden_trial
from tools.copies import homework
from tools.execution import read


@pytest.mark.parametrize("path", homework.assignments(), ids=lambda path: path.stem)
def test_a_students_copy_keeps_no_solution_and_no_marking_test(path):
    source, copy = read(path).cells, homework.student_copy(path).cells
    for model, cell in zip(source, copy, strict=True):
        role = model.metadata.get("nbgrader", {})
        assert "###" not in cell.source and not cell.get("outputs")
        if role.get("solution"):
            assert "YOUR CODE HERE" in cell.source or cell.source == "YOUR ANSWER HERE"
        elif role.get("grade"):
            visible, _ = model.source.split("### BEGIN HIDDEN TESTS")
            assert "assert " in visible and len(cell.source) < len(model.source)
        else:
            assert cell.source == model.source
    written = [k for k, cell in enumerate(copy) if cell.source == "YOUR ANSWER HERE"]
    assert written and all("*Rubric: " in copy[k - 1].source for k in written)


def test_the_hidden_network_depends_on_the_student_and_on_the_teachers_key():
    who = [("ada", "one"), ("ben", "one"), ("ada", "two"), ("ada", "one")]
    networks = [tuple(hidden_trial(*one)[1]["pairs"]) for one in who]
    assert len(set(networks)) == 3 and networks[0] == networks[-1]
