"""Look at what a chart over time has drawn."""


def scene(page, chart="trace"):
    return page.evaluate("(chart) => document.querySelector(`#${chart} .plot`)?.scene ?? null", chart)


def panel_of(page, name, chart="trace"):
    """The first panel with a series of that name, or None."""
    panels = (scene(page, chart) or {"panels": []})["panels"]
    return next((panel for panel in panels if any(series.get("name") == name for series in panel["series"])), None)


def drawn(page, chart, name):
    """The first series of that name in a chart, or None."""
    panel = panel_of(page, name, chart)
    return panel and next(series for series in panel["series"] if series.get("name") == name)


def wait_for_chart(page, chart="trace"):
    page.wait_for_function("(chart) => document.querySelector(`#${chart} .plot`)?.scene !== undefined", arg=chart)


def wait_for_view(page, start_s, end_s, chart="trace"):
    script = """([chart, start, end]) => {
        const scene = document.querySelector(`#${chart} .plot`)?.scene;
        return scene && Math.max(Math.abs(scene.start - start), Math.abs(scene.end - end)) < (end - start) / 100;
    }"""
    page.wait_for_function(script, arg=[chart, start_s, end_s])


def shown(page, chart="trace"):
    script = (
        "(chart) => { const { scene } = document.querySelector(`#${chart} .plot`); return [scene.start, scene.end]; }"
    )
    return page.evaluate(script, chart)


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
