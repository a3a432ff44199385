from inspections.core.pdf import style


def test_a_box_on_a_page_that_is_shrunk_to_fit_is_drawn_as_wide_as_it_was_measured():
    box = style.box([style.text("word " * 200)], style.WASH)
    narrow, wide = box.wrap(300, 800), box.wrap(600, 800)
    assert (narrow[0], wide[0]) == (300, 600) and wide[1] < narrow[1]
