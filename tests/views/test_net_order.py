"""The order in which nets are listed."""

from stprouter.views.net_order import sorted_names


def test_numbers_are_sorted_by_value_and_letters_without_their_case():
    names = ["2", "10", "a", "B", "bus[2]", "bus[10]", "n007", "n8", "n" + "9" * 5000]
    assert sorted_names(reversed(names)) == names
