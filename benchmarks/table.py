"""Benchmarks return rows of text, with the headings first."""

Rows = list[list[str]]


def markdown(rows: Rows) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))
