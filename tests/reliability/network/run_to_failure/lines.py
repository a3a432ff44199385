"""Small invented lines for the network's tests."""

from reliability import parse_case
from reliability.network.commitments import WorkPrices
from reliability.network.horizon import HORIZON
from reliability.network.run_to_failure.candidates import Candidate
from reliability.network.run_to_failure.profile import profile

UNIT = {"conductor": 18_000, "insulator": 10_000, "pole": 20_000, "crossarm": 12_000, "foundation": 15_000}
MATERIALS = {"conductor": "acsr", "insulator": "porcelain", "pole": "creosote", "crossarm": "steel"}


def case_of(age=60, poles=10, cens=40_000, bad=(), alternatives=None, share=None):
    """``bad`` adds poles, each as (grade, exposed)."""
    components = [{"kind": k, "material": m, "age": age, "count": poles} for k, m in MATERIALS.items()]
    components += [
        {"kind": "pole", "material": "creosote", "age": age, "grade": grade, "exposed": exposed}
        for grade, exposed in bad
    ]
    return parse_case({
        "format": 1, "name": "Invented", "length_km": poles / 11, "new_materials": MATERIALS,
        "economy": {
            "horizon_years": HORIZON, "discount_rate": 0.0656, "inflation": 0.02, "load_growth": 0.01,
            "energy_price": 0.5, "repair_per_hour": 1000, "material_per_failure": 15_000,
            "patrol_per_km": 1300, "survey_per_km": 2600,
        },
        "outage": {"shape": 0.79, "scale_minutes": 215} | ({"share": share} if share else {}),
        "operation": {
            "loss_kwh": 1000, "cens_own_per_hour": 500, "cens_other_per_hour": cens, "switching_minutes": 60,
            "patrol_interval": 1, "survey_interval": 5, "random_faults_per_km_year": 0.03,
        },
        "components": components,
        "alternatives": alternatives or [{"id": "A0", "steps": []}],
    })  # fmt: skip


def profile_of(poles=10, horizon=HORIZON, renewal=None, orders=None, **more):
    prices = WorkPrices(UNIT, renewal or 100_000 * poles, 20, 35)
    return profile(case_of(poles=poles, **more), prices, orders, horizon)


def candidate(number, score=2.0, age=60, pin=None, excluded=False, ordered=(), **more):
    return Candidate(number, profile_of(age=age, **more), age, score, ordered, pin, excluded)
