"""The table of options in docs/configuration.md. `python -m fleetlife.config.reference` prints it."""

from fleetlife.config.loading import FIELDS, flag_of


def option_table() -> str:
    rows = ["| option | default | meaning |", "|---|---|---|"]
    for name, field in sorted(FIELDS.items()):
        value = "" if field.type is bool else " " + field.metadata["metavar"].replace("|", "\\|")
        default = "" if field.default in (None, (), False) else field.default
        rows.append(f"| `{flag_of(name)}{value}` | {default} | {field.metadata['help']} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(option_table())
