from pytest import approx

from inspections.grid.register import learned, parameters
from reliability.case import Ageing
from reliability.managed.ageing import rates_of


def test_a_lines_effect_is_the_mean_over_its_poles_whose_own_factors_come_first(
    line, django_assert_num_queries
):
    line.factors, line.municipality = {"coast": "yes", "soil": "rock", "wind": "unseen"}, "Åmli"
    line.save()
    line.poles.filter(sequence=0).update(factors={"soil": "bog"})
    with django_assert_num_queries(0):
        assert learned.line_effects([line.pk], None)[line.pk] == {}
    effects = {"coast": {"yes": 0.4}, "soil": {"bog": 0.9, "rock": -0.3}, "municipality": {"åmli": 0.05}}
    parameters.change(None, {"site_effects": {"pole": effects, "crossarm": {"wind": {"high": 1}}}})
    found = learned.line_effects([line.pk], parameters.company().site_effects)
    assert found[line.pk] == {"pole": approx(0.55), "crossarm": 0}


def test_an_effect_multiplies_every_rate():
    ageing = Ageing(2.5, (30, 50, 80, 100))
    assert rates_of(learned.at_site(ageing, 0.693147)) == approx(2 * rates_of(ageing), rel=1e-4)
