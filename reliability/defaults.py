"""The default figures, apart from the formulas that use them. docs/method.md gives their source."""

from typing import Literal, get_args

# Raised whenever a change can alter the figures of a stored case.
ENGINE_VERSION = "1.0"

Kind = Literal["conductor", "insulator", "pole", "crossarm", "foundation"]
ModelledKind = Literal["conductor", "insulator", "pole", "crossarm"]
Method = Literal["conditional", "worksheet", "managed"]
UncertainFigure = Literal[
    "price_level",
    "prices",
    "visit_cost",
    "renewal_price",
    "investments",
    "cens",
    "random_faults",
    "failure_factor",
    "losses",
    "ageing",
]
UNCERTAIN_FIGURES: tuple[UncertainFigure, ...] = get_args(UncertainFigure)
KINDS: tuple[Kind, ...] = get_args(Kind)
MODELLED_KINDS: tuple[ModelledKind, ...] = get_args(ModelledKind)
METHODS: tuple[Method, ...] = get_args(Method)

# Rough: creosote's model, scaled by the expected lives in Ofgem's CNAIM 2.1 against its 55 years for wood.
ROUGH_POLES = {
    material: (4.65, round(73.83 * years / 55, 2))
    for material, years in {"concrete": 60, "steel": 50, "composite": 80}.items()
}

# Weibull (shape, scale in years) by kind and material. Experts' estimates, not fits.
MODELS: dict[str, dict[str, tuple[float, float]]] = {
    "conductor": {
        "copper": (5.76, 74.28),
        "acsr": (3.53, 65.54),
        "steel": (6.04, 59.27),
        "blx": (4.86, 49.09),
        "bll": (4.86, 49.09),
    },
    "insulator": {"porcelain": (5.00, 72.61), "composite": (5.69, 54.06), "glass": (5.69, 72.08)},
    "pole": {"creosote": (4.65, 73.83), "salt": (6.68, 51.80), **ROUGH_POLES},
    "crossarm": {"steel": (8.18, 74.25), "wood": (4.38, 65.85), "aluminium": (6.92, 64.18)},
}

# Weibull (shape, scale in minutes) of an outage.
WEAR_OUT_OUTAGE = (0.792451306, 215.0656113)
RANDOM_FAULT_OUTAGE = (0.5602, 243.31)

# For grades 1 to 5: the lowest and highest chance of no wear-out in the next BAND_YEARS.
BANDS = ((0.99, 1.00), (0.95, 0.98), (0.80, 0.94), (0.60, 0.79), (0.00, 0.59))
BAND_YEARS = 5.0
# A component that is worse than its model and younger than this is treated as this old.
YOUNG_AGE = 20.0

# The managed method. The shape and the spread fit the 180 grades of the study's two lines, and the failure
# factors its fault log. The chances of finding are guesses, and the prices placeholders.
AGEING_SHAPE = 3.0
LINE_SPREAD = 0.5
FAILURE_FACTORS: dict[ModelledKind, float] = {
    "conductor": 0.0084,
    "insulator": 0.020,
    "pole": 0.00073,
    "crossarm": 0.00079,
}
PRICES: dict[ModelledKind, float] = {
    "conductor": 18_000,
    "insulator": 10_000,
    "pole": 20_000,
    "crossarm": 12_000,
}
SURVEY_FINDS, PATROL_FINDS = 0.9, 0.5
# The share of grades that follow no ageing: lightning, woodpeckers and slips.
STRAY_GRADES = 0.01
# Renewal pays now for savings far ahead, so a shorter horizon can turn the answer.
SHORT_HORIZON = 60

# The most years that a standard can let a grade 4 stand: the window of the grade's band.
GRADE_4_YEARS = 5
# Piecemeal prices that follow from the renewal price. The premium is an assumption.
SITES_PER_KM = 11
PIECEMEAL_PREMIUM = 1.5
PRICE_SHARES: dict[ModelledKind, float] = {
    "conductor": 0.30,
    "insulator": 0.17,
    "pole": 0.33,
    "crossarm": 0.20,
}

# A figure is taken to be within this factor of its value, with a chance of 90 %.
RANGE_OF_A_DEFAULT = 2.0
RANGE_OF_AN_ENTRY = 1.25
RANGE_OF_THE_PREMIUM = 1.5
MAX_RANGE = 10
# The verdict is clear from this chance of being cheapest, and else close below this regret over the total.
CLEAR_CHANCE = 0.8
CLOSE_REGRET = 0.02

SCORE_WEIGHTS: dict[Kind, float] = {
    "conductor": 0.30,
    "insulator": 0.10,
    "pole": 0.35,
    "crossarm": 0.15,
    "foundation": 0.10,
}

ITERATIONS = 10_000
SEED = 1

MAX_COMPONENTS = 50_000
MAX_ALTERNATIVES = 50
MAX_YEARS = 100
MAX_SCALE = 1e6  # years, and as good as never
MAX_ITERATIONS = 1_000_000
MAX_WORK = 10**11  # components × alternatives × years × iterations
MAX_SIMULATED_FAILURES = 5 * 10**9  # expected failures, over all alternatives and histories
MAX_FILE_BYTES = 30 * 2**20
MAX_JSON_DEPTH = 32
