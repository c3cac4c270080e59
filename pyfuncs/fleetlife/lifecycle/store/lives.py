"""The one store of past lives, whichever route brought them. Nothing leaves it but a version that a later one replaces.

A *record* is one unit's readings and events, which hold one life or, with repairs, several. An *entry* is a version of
a record, and a row of state/lives/index.parquet. A model lists the entries that it learned.
"""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl

from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.lifecycle.store.matching import OUTLINE, link, match, outline
from fleetlife.lifecycle.store.record_files import RecordFiles
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run


class Standing(StrEnum):
    LEARNED = "learned"
    NEW = "new"
    # Seen in service, and part of a rejected model. What was seen to happen is tried again with the next news.
    WAITING = "waiting"
    DECLINED = "declined"
    SET_ASIDE = "set_aside"
    FORGOTTEN = "forgotten"
    REPLACED = "replaced"


IN_USE = (Standing.LEARNED, Standing.NEW, Standing.WAITING)
INDEX = pl.Schema(
    {
        "entry": pl.Int64(),
        "record": pl.Int64(),
        "shelf": pl.Int64(),
        "batch": pl.Int64(),
        "standing": pl.String(),
        "origin": pl.String(),
        "source": pl.String(),
        "arrived_at": pl.Datetime("us"),
        # Whether the job saw the unit in service, which vouches for it.
        "was_in_service": pl.Boolean(),
        # Whether it changes readings or failures that had been stored, and does not only add to them.
        "corrects": pl.Boolean(),
    }
)
INDEX.update(OUTLINE)
# A fleet's event that is this near to a new one, in shares of the record's span, is that event with its date mended.
MOVED_EVENT = 0.1


def stands(*standings: Standing) -> pl.Expr:
    return pl.col("standing").is_in([standing.value for standing in standings])


def among(entries: pl.DataFrame, key: str = "entry") -> pl.Expr:
    return pl.col(key).is_in(entries[key].drop_nulls().implode())


@dataclass(frozen=True)
class Incoming:
    """Records as they came. A history says all there is to say of its lives, and a fleet only what it has seen."""

    records: Records
    layout: Layout
    origin: str
    source: str


class LifeStore:
    def __init__(self, run: Run) -> None:
        self._run, self._path = run, run.state / "lives" / "index.parquet"
        self.files = RecordFiles(run, self._path.parent)
        self.index = read_frame(self._path) if self._path.exists() else INDEX.to_frame()

    def latest(self, *standings: Standing, where: pl.Expr | bool = True) -> pl.DataFrame:
        """Each record's latest entry among those of these standings."""
        return (
            self.index.filter(stands(*standings), where)
            .sort("record", "entry")
            .unique("record", keep="last", maintain_order=True)
        )

    def added_failures(self, *standings: Standing) -> pl.DataFrame:
        """As `latest`, with the failures that each has `added` to the version of it that was weighed before."""
        entries = self.latest(*standings)
        weighed = self.latest(Standing.LEARNED, Standing.WAITING, where=~stands(*standings))
        before = pl.col("record").replace_strict(weighed["record"], weighed["failures"], default=0)
        return entries.with_columns(added=(pl.col("failures") - before).clip(0))

    def vouch_for(self, entries: pl.DataFrame) -> None:
        self.index = self.index.with_columns(pl.col("was_in_service") | among(entries))

    def mark(self, which: pl.Expr, standing: Standing) -> None:
        self.index = self.index.with_columns(standing=pl.when(which).then(pl.lit(standing.value)).otherwise("standing"))

    def learn(self, entries: pl.DataFrame) -> None:
        """The active model now rests on these entries, so their earlier versions have served."""
        later = self.index["record"].replace_strict(entries["record"], entries["entry"], default=0)
        self.mark(stands(*IN_USE, Standing.SET_ASIDE) & (pl.col("entry") < later), Standing.REPLACED)
        self.mark(among(entries), Standing.LEARNED)

    def offer(self, incoming: Incoming, *, as_given: bool = False, only_ended: bool = False) -> pl.DataFrame:
        """Store what is new in the records. Returns the entry of each unit that the store holds, and its `given_id`.

        `as_given` completes no record from an earlier one. `only_ended` passes over unknown units that simply run on.
        """
        given = outline(self._run, incoming.records, incoming.layout)
        found = self._find(given, incoming, as_given)
        is_known = pl.col("is_known").fill_null(False)
        units = given.join(found, on="unit_id", how="left", maintain_order="left")
        if only_ended:
            has_ended = (pl.col("failures") > 0) | among(incoming.records.events, "unit_id")
            units = units.filter(has_ended | pl.col("entry").is_not_null())
        known = units.filter(is_known)
        self.mark(among(known) & stands(Standing.SET_ASIDE), Standing.NEW)
        changed, batch = units.remove(is_known), self._next("batch")
        if incoming.origin == "history":
            self._reconsider(known, changed, batch)
        held = pl.concat([known.select("entry", given_id="unit_id"), self._add(changed, incoming, batch)])
        return held.join(self.index, on="entry")

    def save(self) -> None:
        """Write the index, less the replaced entries that no stored model could bring back, and publish it."""
        listed = pl.concat(
            [INDEX.to_frame().select("entry"), *map(read_frame, self._run.state.glob("models/*/lives/*"))]
        )
        self.index = self.files.tidy(self.index.filter(~stands(Standing.REPLACED) | among(listed)))
        self._run.write(self.index, self._path)
        self._run.put("stored_lives", self.index.remove(stands(Standing.REPLACED)).sort("record", "entry"))
        declined = self.index.filter(stands(Standing.DECLINED))["batch"].unique().sort()
        self._run.manifest["declined_batches"] = declined.cast(pl.String).to_list()

    def _find(self, given: pl.DataFrame, incoming: Incoming, as_given: bool) -> pl.DataFrame:
        """For each given unit that has one, the entry that it repeats (`is_known`) or renews."""
        is_history = incoming.origin == "history"
        passed_over = [Standing.REPLACED, *([] if is_history else [Standing.DECLINED])]
        stored = self.files.readable(self.index.remove(stands(*passed_over)), incoming.layout)
        links = link(given, stored.select("entry", "record", "standing", "origin", "was_in_service", *OUTLINE))
        kept = {name: INDEX[name] for name in ("unit_id", "entry", "record", "standing", "origin", "was_in_service")}
        schema = kept | {"digits": pl.Int32()} | dict.fromkeys(("is_known", "completes", "corrects"), pl.Boolean())
        if links.is_empty():
            return pl.DataFrame(schema=schema)
        records = self.files.read(stored.filter(among(links)), incoming.layout)
        matches = match(self._run, links, incoming.records, records, incoming.layout)

        is_shorter, adds_end = pl.col("is_shorter"), pl.col("adds_end")
        is_news = pl.col("is_news") | (pl.col("lacks_event") & is_history)
        if not is_history:
            # The fleet only extends a history's record, or the two would correct each other every night.
            is_news &= (pl.col("origin") == "fleet") | pl.col("is_longer") | adds_end
        # An older export of a life must not take its end away. One that ends in an earlier failure corrects it.
        fails_sooner = adds_end & (pl.col("failures") >= pl.col("failures_stored").clip(1))
        is_stale = is_shorter & ~fails_sooner
        is_declined = stands(Standing.DECLINED)
        completes = stands(*IN_USE, Standing.FORGOTTEN) & (not as_given)
        is_known = (
            pl.when(stands(Standing.FORGOTTEN) | completes)
            .then(~is_news | is_stale)
            .otherwise(pl.col("is_exact") if as_given else ~is_news & ~is_shorter)
        )
        covers = ~is_shorter & ~pl.col("starts_later")
        return (
            matches.with_columns(
                is_known=is_known,
                completes=completes,
                corrects=is_shorter | (pl.col("lacks_event") & is_history) | pl.col("has_corrections"),
            )
            .filter(pl.col("is_known") | completes | covers | is_declined | stands(Standing.FORGOTTEN))
            .filter(~pl.col("continues") | (completes & stands(*IN_USE)))
            .sort(
                pl.col("unit_id") == pl.col("unit_id_stored"),
                ~pl.col("continues"),
                "is_known",
                stands(*IN_USE),
                "entry",
            )
            .unique("unit_id", keep="last", maintain_order=True)
            .unique("record", keep="last")
            .select(*schema)
        )

    def _reconsider(self, known: pl.DataFrame, changed: pl.DataFrame, batch: int) -> None:
        """A declined batch that comes again with a life mended or left out gets another try, as with --force."""
        declined = self.index.filter(stands(Standing.DECLINED))
        mended = declined if self._run.config.force else declined.remove(among(known))
        again = declined.filter(among(known), among(mended, "batch"))
        self.mark(among(again), Standing.NEW)
        self.mark(among(changed, "record") & stands(Standing.DECLINED), Standing.REPLACED)
        # What is left of such a batch is no reason to try the rest yet again.
        moved = pl.when(among(again)).then(batch).otherwise("batch")
        self.index = self.index.with_columns(batch=moved)

    def _add(self, units: pl.DataFrame, incoming: Incoming, batch: int) -> pl.DataFrame:
        """Give each unit a new entry. `entry` holds the one that it renews, if there is one."""
        run, is_history = self._run, incoming.origin == "history"
        units = units.with_columns(
            earlier="entry",
            entry=self._next("entry") + pl.int_range(pl.len()),
            record=pl.coalesce("record", self._next("record") + pl.col("record").is_null().cum_sum() - 1),
        )
        if units.is_empty():
            return units.select("entry", given_id="unit_id")
        records, outlines = run.renamed(incoming.records, units.select("unit_id", name="entry")), units
        if len(completed := units.filter("completes")):
            records = self._completed(records, completed, incoming)
        shelf = self.files.put(records, incoming.layout)
        if len(completed):
            whole = outline(run, self.files.whole(shelf), incoming.layout).rename({"unit_id": "entry"})
            outlines = units.drop(whole.columns[1:]).join(whole.cast({"entry": pl.Int64}), on="entry")
        entries = outlines.with_columns(
            shelf=shelf,
            batch=batch,
            standing=pl.when(stands(Standing.FORGOTTEN)).then("standing").otherwise(pl.lit(Standing.NEW.value)),
            origin=pl.when(origin="history").then("origin").otherwise(pl.lit(incoming.origin)),
            source=pl.lit(incoming.source),
            arrived_at=run.moment,
            was_in_service=pl.col("was_in_service").fill_null(False) | (not is_history),
            corrects=pl.col("corrects").fill_null(False),
        )
        # A fleet's record holds all that the one before did, so that one is needed only while a model rests on it.
        served = [Standing.FORGOTTEN, *([] if is_history else [Standing.NEW, Standing.WAITING])]
        self.mark(among(units.select(entry="earlier")) & stands(*served), Standing.REPLACED)
        self.index = pl.concat([self.index, entries.select(*INDEX).cast(INDEX)])
        return units.select("entry", given_id="unit_id")

    def _completed(self, given: Records, units: pl.DataFrame, incoming: Incoming) -> Records:
        """The given records with what only their earlier entries hold: older readings, and word of failures."""
        earlier = self.index.join(units.select(name="entry", entry="earlier"), on="entry")
        stored = self.files.read(earlier, incoming.layout, "name")
        spans = units.select("first_time", "last_time", "digits", unit_id=pl.col("entry").cast(pl.String))
        readings = f"""
            select past.* from ({stored.readings}) as past join {self._run.scratch(spans)} using (unit_id)
            where round(time, digits) < round(first_time, digits)
            union all by name
            select present.* replace (coalesce(present.failed, past.failed) as failed)
            from ({given.readings}) as present left join ({stored.readings}) as past using (unit_id, time)
        """
        old = stored.events.join(spans, on="unit_id")
        if incoming.origin == "history":
            old = old.filter(pl.col("time") < pl.col("first_time"))
        else:
            new = given.events.join(stored.events, on=stored.events.columns, how="anti")
            is_near = (pl.col("time") - pl.col("time_right")).abs() <= MOVED_EVENT * (
                pl.col("last_time") - pl.col("first_time")
            )
            is_same_part = (pl.col("part") == pl.col("part_right")) | (pl.col("part") == "")
            moved = old.join(new, on=["unit_id", "kind"]).filter(is_near, is_same_part | (not incoming.layout.by_part))
            old = old.join(moved, on=stored.events.columns, how="anti")
        return Records(readings, pl.concat([old.select(stored.events.columns), given.events]).unique())

    def _next(self, column: str) -> int:
        return 1 + self.index.select(pl.col(column).max().fill_null(0)).item()
