"""Inputs that are described in text."""

from gradl1.surrogate.exchange.descriptions import described_inputs


def test_inputs_come_from_a_parameter_file_of_salibs():
    found = described_inputs(["# wing", "gap 1 2", "load,3.0,5e0,NA,unif", "k 0.5 0.2 group1 lognorm"])
    assert [(each.name, str(each)) for each in found] == [
        ("gap", "uniform(1, 2)"),
        ("load", "uniform(3, 5)"),
        ("k", "lognormal(0.5, 0.2)"),
    ]
