"""Rows that leave their root to a row above, as in thinkorswim's groups or a merged cell."""

import re
from collections.abc import Iterator, Sequence

from nldcev.files import notations
from nldcev.files.books.brokers import STRATEGIES
from nldcev.files.books.layouts import Layout
from nldcev.files.tables.cells import Row, folded, is_missing, shown, unreadable
from nldcev.files.tables.numbers import read_number
from nldcev.market.symbols import ON_A_FUTURE

_TICKER = re.compile(r"[^\w\s]?[A-Za-z][A-Za-z0-9./]{0,6}(:\w+)?")


def with_roots(rows: Sequence[Row], layout: Layout, is_grouped: bool) -> Iterator[Row]:
    """Each row under its whole name. A heading that only sums up the futures under it is left out.

    Where `is_grouped`, every position stands under a heading.
    """
    column, expiry = layout.symbols[0], layout.others.get("expiry")
    root = ""
    for heading, members in _groups(rows, layout):
        above, root = root, heading.cell(column) if heading else ""
        names = [_whole_name(row, root, column, expiry, is_grouped) for row in members]
        is_a_word = root.istitle() and len(root) > 1 and not notations.root_alone(root)
        if heading and is_a_word and notations.root_alone(above) and any(root in n for n in names):
            raise unreadable(
                heading.line,
                f"the rows under {shown(root)} may be on that, or on {shown(above)}. Give each "
                "its symbol.",
            )
        if heading and not _sums_up(heading, members, names, layout, is_grouped):
            yield heading
        for row, name in zip(members, names, strict=True):
            cells = [*row.cells, *[""] * (column + 1 - len(row.cells))]
            yield row._replace(cells=[*cells[:column], name, *cells[column + 1 :]])


def _groups(rows: Sequence[Row], layout: Layout) -> list[tuple[Row | None, list[Row]]]:
    groups: list[tuple[Row | None, list[Row]]] = [(None, [])]
    for row in rows:
        name = row.cell(layout.symbols[0])
        is_a_root = _TICKER.fullmatch(name) and folded(name) not in STRATEGIES
        if is_a_root or notations.root_alone(name):
            groups.append((row, []))
        elif name and " " not in name and any(map(str.isdigit, name)):
            groups.append((None, [row]))
        else:
            groups[-1][1].append(row)
    return groups


def _whole_name(row: Row, root: str, column: int, expiry: int | None, is_grouped: bool) -> str:
    name, ours = row.cell(column), notations.root_alone(root)
    if not name:
        is_a_root = not notations.standard_symbol(root)
        return root if is_a_root and expiry is not None and row.cell(expiry) else ""
    if notations.standard_symbol(name):
        return name
    of_futures = (ours or notations.standard_symbol(root) or "").lower().startswith("vx")
    if of_futures and re.search(r"\b(call|put)\b", folded(name)) and re.match(r"\d+/", name):
        raise unreadable(row.line, f"{shown(name)} {ON_A_FUTURE}.")
    if of_futures and not notations.lacks_its_root(name):
        is_mini = re.fullmatch(r"\W*vxm(\d*[a-z]\d+)?(:\w+)?", root.lower())
        future = notations.future_in_words(name, "vxm" if is_mini else "vx")
        return future or (f"{root} {name}" if is_grouped and re.search(r"\d", name) else name)
    if notations.lacks_its_root(name):
        if of_futures or not root:
            raise unreadable(row.line, f"no row above {shown(name)} says what it is an option on.")
        return f"{ours.upper() if ours else root} {name.removeprefix('100 ')}"
    if is_grouped and notations.names_a_fund(root) and not notations.holds_a_contract(name):
        return f"{root} {name}"
    # It cannot be read, and the root will say that it must be.
    is_an_option = re.search(r"\d" if is_grouped else r"^\d+ ", name)
    return f"{root} {name}" if ours and is_an_option else name


def _sums_up(
    heading: Row, members: Sequence[Row], names: Sequence[str], layout: Layout, is_grouped: bool
) -> bool:
    root, quantity = heading.cell(layout.symbols[0]), layout.quantity or 0
    futures = [
        row
        for row, name in zip(members, names, strict=True)
        if row.cell(layout.symbols[0]) not in ("", name)
        and name.startswith("VX")
        and " " not in name
    ]
    total = read_number(heading.cell(quantity), ".")
    if is_grouped and notations.root_alone(root) and not members and any(heading.cells[2:]):
        raise unreadable(
            heading.line,
            f"the group {shown(root)} has no rows under it. Expand it, and export again.",
        )
    if not futures or not notations.starts_on_the_vix(root):
        return False
    own = sum(read_number(row.cell(quantity), ".") or 0.0 for row in futures)
    if not is_missing(heading.cell(quantity)) and total != own:
        raise unreadable(
            heading.line,
            f"{shown(root)} has a quantity of {shown(heading.cell(quantity))}, but the futures "
            f"under it add up to {own:g}.",
        )
    return True
