import pytest
from django.forms import ValidationError
from django.utils import translation

from inspections.core.base.forms import NumberField, PercentField, WholeNumberField


@pytest.mark.parametrize("language", ["en", "nb"])
def test_numbers_are_taken_as_people_type_them(language):
    with translation.override(language):
        assert NumberField().clean("1 350 000") == WholeNumberField().clean("1\xa0350\xa0000") == 1_350_000
        assert NumberField().clean("6,56") == NumberField().clean(" 6.56 ") == 6.56
        assert PercentField(max_value=100).clean("6,56 %") == 0.0656
        assert PercentField().clean(PercentField().prepare_value(0.0656)) == 0.0656
        assert NumberField().clean(NumberField().prepare_value(1.225)) == 1.225


@pytest.mark.parametrize(
    ("language", "typed"),
    [("en", "1,350"), ("nb", "1.350"), ("en", "1 35"), ("en", "nan"), ("nb", "1.350.000")],
)
def test_a_number_that_could_be_misread_is_refused(language, typed):
    with translation.override(language), pytest.raises(ValidationError):
        NumberField().clean(typed)
