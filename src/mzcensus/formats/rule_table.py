"""A user's table of further relations between ions: adducts, losses and multimers that the built-in rules lack."""

from pathlib import Path

from mzcensus.analytes.rules import Rule, rule_from_text
from mzcensus.errors import MzcensusError
from mzcensus.formats.rows import header_key
from mzcensus.formats.table import MISSING, Row, Table, read_table
from mzcensus.model.run import NEGATIVE, POSITIVE

RULE_HEADERS = ("rule", "ion", "adduct", "change")
POLARITY_HEADERS = ("polarity", "mode", "ionmode")
POLARITIES = {
    "positive": POSITIVE,
    "pos": POSITIVE,
    "+": POSITIVE,
    "negative": NEGATIVE,
    "neg": NEGATIVE,
    "-": NEGATIVE,
}


def read_rules(path: Path) -> list[Rule]:
    """A rule per row. Other columns, such as a name, are for the reader."""
    table = read_table(path, headers=(*RULE_HEADERS, *POLARITY_HEADERS))
    keys = [header_key(name) for name in table.header]
    texts, polarities = (
        [keys.index(name) for name in names if name in keys] for names in (RULE_HEADERS, POLARITY_HEADERS)
    )
    if not texts or not table.rows:
        raise MzcensusError(
            f'{path.name} holds no rules. It needs a column "rule", with rows such as [M+Li]+, -C2H7N or +87.1048.'
        )
    return [_rule(table, row, texts, polarities) for row in table.rows]


def _rule(table: Table, row: Row, texts: list[int], polarities: list[int]) -> Rule:
    text = next((row.cells[i] for i in texts if row.cells[i] not in MISSING), "")
    word = next((row.cells[i].casefold() for i in polarities if row.cells[i] not in MISSING - {"-"}), "both")
    try:
        if word not in (*POLARITIES, "both"):
            raise MzcensusError(f'"{word}" is no polarity. Write positive, negative or both.')
        return rule_from_text(
            text.lstrip("'="), POLARITIES.get(word)
        )  # as a spreadsheet keeps or mangles a leading sign
    except MzcensusError as error:
        raise MzcensusError(f"{table.place(row)}: {error}") from error
