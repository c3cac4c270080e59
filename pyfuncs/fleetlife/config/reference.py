"""The tables of options in the manual, one for each topic. `python -m fleetlife.config.reference` prints them."""

from fleetlife.config.loading import FIELDS, flag_of
from fleetlife.config.option import stated_default
from fleetlife.config.topics import TOPICS, Topic


def option_table() -> str:
    return "\n\n".join(_section(name, topic) for name, topic in TOPICS.items())


def _section(name: str, topic: Topic) -> str:
    rows = [f"### {topic.title} (`{name}`)", "", "| option | default | meaning |", "|---|---|---|"]
    for field in (FIELDS[option] for option in topic.options):
        value = "" if field.type is bool else " " + field.metadata["metavar"].replace("|", "\\|")
        rows.append(f"| `{flag_of(field.name)}{value}` | {stated_default(field)} | {field.metadata['help']} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(option_table())
