"""What a user can say about decisions and tuning."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class DecisionOptions:
    def check_decision_options(self) -> None:
        """Raise `InputError` for a value that cannot be meant."""
