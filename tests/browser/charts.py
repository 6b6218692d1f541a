"""Look at what Plotly has drawn."""


def drawn(page, chart, name):
    """The trace of that name in a chart, or None."""
    script = (
        "([chart, name]) => document.querySelector(`#${chart} .plot`)?.data?.find((each) => each.name === name) ?? null"
    )
    return page.evaluate(script, [chart, name])


def wait_for_view(page, start_s, end_s, chart="trace"):
    script = """([chart, start, end]) => {
        const range = document.querySelector(`#${chart} .plot`)?.layout?.xaxis.range;
        return range && Math.max(Math.abs(range[0] - start), Math.abs(range[1] - end)) < (end - start) / 100;
    }"""
    page.wait_for_function(script, arg=[chart, start_s, end_s])


def shown(page, chart="trace"):
    return page.evaluate("(chart) => document.querySelector(`#${chart} .plot`).layout.xaxis.range", chart)


def point(page, time_s, height=0.5, chart="trace"):
    """Page coordinates of a time, at a share of the chart's height from its top."""
    surface = page.locator(f"#{chart} .surface")
    surface.scroll_into_view_if_needed()
    box, (start_s, end_s) = surface.bounding_box(), shown(page, chart)
    assert start_s <= time_s <= end_s
    return box["x"] + box["width"] * (time_s - start_s) / (end_s - start_s), box["y"] + box["height"] * height


def drag(page, from_s, to_s, height=0.5, chart="trace"):
    start, end = point(page, from_s, height, chart), point(page, to_s, height, chart)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()
