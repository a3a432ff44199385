from inspections.office.settings.differences import differences


def test_a_number_that_a_form_saved_as_a_float_is_no_change():
    before = {"pole": 20000, "renewal": 1100000, "bands": [[0.99, 1], [0, 0.59]], "name": "1"}
    after = {"pole": 20000.0, "renewal": 1350000.0, "bands": [[0.99, 1.0], [0.0, 0.59]], "name": "1.0"}
    assert differences(before, after) == ([("renewal", "1100000", "1350000"), ("name", "1", "1.0")], 0)
