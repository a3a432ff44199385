import itertools
import math
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from reliability import toolbox


def diagram(structure, mission_hours=8760, **blocks):
    times = {name: {"mttf": mttf, "repair": mdt} for name, (mttf, mdt) in blocks.items()}
    return {"blocks": times, "structure": structure, "mission_hours": mission_hours}


def solved(data):
    return toolbox.availability(toolbox.parse_diagram(data))


def test_the_published_diagram_has_its_availability():
    data = diagram({"series": ["a", {"parallel": ["b", "c"]}]}, a=(1000, 2), b=(100, 3), c=(100, 4))
    found = solved(data | {"cost_per_hour": 10, "cost_per_failure": 3})
    assert round(found.availability, 6) == 0.996886
    assert found.cost_per_year == approx(10 * 8760 * found.unavailability + 3 * found.failures_per_year)
    assert found.blocks[0][:2] == ("a", toolbox.unavailability(1000, 2))


def test_a_hidden_function_has_its_test_interval():
    interval = toolbox.function_test_interval(0.3, 0.01)
    assert round(interval, 4) == 0.0667 and 0.0099 < toolbox.hidden_pfd(0.3, interval) < 0.01
    block = {"mttf": 8760 / 0.3, "repair": 0, "test_interval": interval * 8760}
    assert solved({"blocks": {"a": block}, "structure": "a"}).unavailability == approx(0.01, rel=0.011)


@pytest.mark.parametrize(
    ("structure", "chances"),
    [
        ({"series": ["a"]}, [1.56e-3, 1.55e-2, 1.45e-1]),
        ({"parallel": ["a", "b"]}, [2.45e-6, 2.41e-4, 2.10e-2]),
        ({"standby": ["a", "b"]}, [1.22e-6, 1.21e-4, 1.10e-2]),
    ],
)
def test_missions_fail_with_the_published_chances(structure, chances):
    blocks = dict.fromkeys(*structure.values(), (1 / 1.565e-4, 10))
    found = [1 - solved(diagram(structure, hours, **blocks)).mission_reliability for hours in (10, 100, 1000)]
    assert [float(f"{chance:.2e}") for chance in found] == chances


def test_a_repairable_block_has_the_published_unavailability():
    assert [round(toolbox.unavailability_at(t, 2.7e-4, 10), 4) for t in (10, 100, 1000)] == [
        1.7e-3,
        2.7e-3,
        2.7e-3,
    ]


@pytest.mark.parametrize(("count", "ratio"), [(2, 0.1), (3, 0.5), (6, 1e-6)])
def test_identical_blocks_in_cold_standby_follow_erlangs_loss_formula(count, ratio):
    names = list("abcdef"[:count])
    found = solved(diagram({"standby": names}, **dict.fromkeys(names, (10 / ratio, 10))))
    terms = [ratio**i / math.factorial(i) for i in range(count + 1)]
    assert found.unavailability == approx(terms[-1] / sum(terms), rel=1e-9, abs=0)
    assert found.failures_per_year == approx(8760 * ratio / 10 * terms[-2] / sum(terms), rel=1e-9, abs=0)


BLOCKS = {"a": (10, 1), "b": (7, 2), "c": (30, 9), "d": (4, 3), "e": (90, 1)}
structures = st.recursive(
    st.sampled_from(sorted(BLOCKS)),
    lambda inner: st.lists(inner, min_size=1, max_size=4).flatmap(
        lambda members: st.integers(1, len(members)).map(lambda k: {"k": k, "k_of_n": members})
    ),
    max_leaves=12,
)


def works(node, up):
    return node in up if isinstance(node, str) else sum(works(m, up) for m in node["k_of_n"]) >= node["k"]


@settings(max_examples=60)
@given(structures)
def test_repeated_blocks_give_what_a_count_of_every_state_gives(structure):
    used = {name: times for name, times in BLOCKS.items() if repr(name) in repr(structure)}
    available = frequency = 0
    for states in itertools.product((0, 1), repeat=len(used)):
        up = set(itertools.compress(used, states))
        if works(structure, up):
            chance = math.prod(times[name not in up] / sum(times) for name, times in used.items())
            available += chance
            frequency += chance * sum(1 / used[name][0] for name in up if not works(structure, up - {name}))
    found = solved(diagram(structure, **used))
    assert (found.availability, found.failures_per_year) == approx((available, 8760 * frequency))


def test_the_largest_plain_diagram_is_solved_and_an_entangled_one_is_refused():
    blocks = {f"b{i}": (100, 100) for i in range(199)}
    assert solved(diagram({"k": 100, "k_of_n": list(blocks)}, **blocks)).availability == approx(0.5)
    names = list(blocks)[:60]
    pairs = [{"series": [names[i], names[30 + i]]} for i in range(30)]
    with pytest.raises(toolbox.DataError, match="too entangled"):
        solved(diagram({"parallel": [{"series": names}, *pairs]}, **dict.fromkeys(names, (9, 1))))


@pytest.mark.parametrize(
    ("structure", "cause"),
    [
        ("a", "blocks.b: is not in the structure"),
        ({"series": ["a", "bb"]}, r'structure.series\[1\]: unknown block "bb"; did you mean "b"'),
        ({"series": []}, "one or more"),
        ({"serie": ["a", "b"]}, "must be a block's name"),
        ({"k": 3, "k_of_n": ["a", "b"]}, "from 1 to the number of members"),
        ({"standby": ["a", {"series": ["b"]}]}, "single blocks"),
        ({"series": ["a", {"standby": ["a", "b"]}]}, "blocks.a: is in a standby group"),
        ({"series": ["a", "b"] * 300}, "limit of 500 places"),
    ],
)
def test_a_wrong_structure_is_refused_with_its_place(structure, cause):
    with pytest.raises(toolbox.DataError, match=cause):
        solved(diagram(structure, a=(9, 1), b=(9, 1)))


def test_the_picture_keeps_names_as_text():
    data = diagram({"k": 2, "k_of_n": ["<b>&", "x", "x"]}, **{"<b>&": (9, 1), "x": (9, 1)})
    picture = ElementTree.fromstring(toolbox.draw_diagram(toolbox.parse_diagram(data)))
    assert [text.text for text in picture.findall(".//{*}text")] == ["<b>&", "x", "x", "2 / 3"]
