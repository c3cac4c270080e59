"""Takes records into the store, and keeps the standing of each."""

import polars as pl

from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.lifecycle.store.comparing import candidates, compare, summarise
from fleetlife.lifecycle.store.index import IN_USE, INDEX, Standing, among, latest_versions, stands
from fleetlife.lifecycle.store.matching import Relation, closest_matches
from fleetlife.lifecycle.store.record_files import RecordFiles
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# A fleet's event that is this near to a new one, in shares of the record's span, is that event with its date mended.
MOVED_EVENT = 0.1
# What is kept of an incoming unit's match in the store.
MATCH = {name: INDEX[name] for name in ("unit_id", "entry", "record", "standing", "origin", "was_in_service")} | {
    "corrects": pl.Boolean(),
    "digits": pl.Int32(),
    "relation": pl.Int8(),
}


class LifeStore:
    def __init__(self, run: Run) -> None:
        self._run, self._path = run, run.state / "lives" / "index.parquet"
        self.files = RecordFiles(run, self._path.parent)
        self.index = read_frame(self._path) if self._path.exists() else INDEX.to_frame()
        # Whether a fit has already taken in every life that tonight's fleet shows to have ended.
        self.has_tonights_ends = False

    def latest(self, *standings: Standing, where: pl.Expr | bool = True) -> pl.DataFrame:
        """Each record's latest entry among those of these standings."""
        return latest_versions(self.index.filter(stands(*standings), where))

    def added_failures(self, *standings: Standing) -> pl.DataFrame:
        """As `latest`, with the failures that each has `added` to the version of it that was weighed before."""
        weighed = self.latest(Standing.LEARNED, Standing.WAITING, where=~stands(*standings))
        before = pl.col("record").replace_strict(weighed["record"], weighed["failures"], default=0)
        return self.latest(*standings).with_columns(added=(pl.col("failures") - before).clip(0))

    def vouch_for(self, entries: pl.DataFrame) -> None:
        self.index = self.index.with_columns(pl.col("was_in_service") | among(entries))

    def mark(self, which: pl.Expr, standing: Standing) -> None:
        self.index = self.index.with_columns(standing=pl.when(which).then(pl.lit(standing.value)).otherwise("standing"))

    def learn(self, entries: pl.DataFrame) -> None:
        """The active model now rests on these entries, so their earlier versions have served."""
        later = self.index["record"].replace_strict(entries["record"], entries["entry"], default=0)
        self.mark(stands(*IN_USE, Standing.SET_ASIDE) & (pl.col("entry") < later), Standing.REPLACED)
        self.mark(among(entries), Standing.LEARNED)

    def offer(
        self,
        records: Records,
        layout: Layout,
        origin: str,
        source: str,
        *,
        as_given: bool = False,
        only_ended: bool = False,
    ) -> pl.DataFrame:
        """Store what is new in a "history" or a "fleet". Returns the entry of each unit held, and its `given_id`.

        `as_given` completes no record from an earlier one. `only_ended` passes over unknown units that simply run on.
        """
        units, is_history = summarise(self._run, records, layout), origin == "history"
        matches = self._matches(units, records, layout, is_history, as_given)
        units = units.join(matches, on="unit_id", how="left", maintain_order="left")
        if only_ended:
            has_ended = (pl.col("failures") > 0) | among(records.events, "unit_id")
            units = units.filter(has_ended | pl.col("entry").is_not_null())
        known, changed = units.filter(relation=Relation.KNOWN), units.remove(relation=Relation.KNOWN)
        batch = self._next("batch")
        self.mark(among(known) & stands(Standing.SET_ASIDE), Standing.NEW)
        if is_history:
            self._reconsider(known, changed, batch)
        else:
            # A fleet's record holds all that the one before did, so that is needed only while a model rests on it.
            self.mark(among(changed) & stands(Standing.NEW, Standing.WAITING), Standing.REPLACED)
        self.mark(among(changed) & stands(Standing.FORGOTTEN), Standing.REPLACED)

        if len(changed):
            changed = self._write(changed, records, layout, is_history, as_given).with_columns(
                batch=batch,
                standing=pl.when(stands(Standing.FORGOTTEN)).then("standing").otherwise(pl.lit(Standing.NEW.value)),
                origin=pl.when(origin="history").then("origin").otherwise(pl.lit(origin)),
                source=pl.lit(source),
                arrived_at=self._run.moment,
                was_in_service=pl.col("was_in_service").fill_null(False) | (not is_history),
                corrects=pl.col("corrects").fill_null(False),
            )
            self.index = pl.concat([self.index, changed.select(*INDEX).cast(INDEX)])
        held = pl.concat(each.select("entry", given_id="unit_id") for each in (known, changed))
        return held.join(self.index, on="entry")

    def save(self) -> None:
        """Write the index, less the replaced entries that no stored model could bring back, and publish it."""
        listed = [entry for path in self._run.state.glob("models/*/lives/*") for entry in read_frame(path)["entry"]]
        self.index = self.files.tidy(self.index.filter(~stands(Standing.REPLACED) | pl.col("entry").is_in(listed)))
        self._run.write(self.index, self._path)
        self._run.put("stored_lives", self.index.remove(stands(Standing.REPLACED)).sort("record", "entry"))
        declined = self.index.filter(stands(Standing.DECLINED))["batch"].unique().sort()
        self._run.manifest["declined_batches"] = declined.cast(pl.String).to_list()

    def _matches(
        self, units: pl.DataFrame, records: Records, layout: Layout, is_history: bool, as_given: bool
    ) -> pl.DataFrame:
        """For each unit that has one, the entry that it repeats or renews. A declined history is nothing to a fleet."""
        passed_over = [Standing.REPLACED, *([] if is_history else [Standing.DECLINED])]
        pairs = candidates(units, self.files.readable(self.index.remove(stands(*passed_over)), layout))
        if pairs.is_empty():
            return pl.DataFrame(schema=MATCH)
        stored = self.files.read(self.index.filter(among(pairs)), layout)
        measured = compare(self._run, pairs, records, stored, layout, is_history=is_history)
        return closest_matches(measured, as_given=as_given).select(*MATCH)

    def _reconsider(self, known: pl.DataFrame, changed: pl.DataFrame, batch: int) -> None:
        """A declined batch that comes again with a life mended or left out gets another try, as with --force."""
        declined = self.index.filter(stands(Standing.DECLINED))
        mended = declined if self._run.config.force else declined.remove(among(known))
        again = declined.filter(among(known), among(mended, "batch"))
        self.mark(among(again), Standing.NEW)
        self.mark(among(changed, "record") & stands(Standing.DECLINED), Standing.REPLACED)
        # What is left of such a batch is no reason to try the rest yet again.
        self.index = self.index.with_columns(batch=pl.when(among(again)).then(batch).otherwise("batch"))

    def _write(
        self, units: pl.DataFrame, records: Records, layout: Layout, is_history: bool, as_given: bool
    ) -> pl.DataFrame:
        """Store the units' readings. Returns them with their new `entry`, and the `earlier` one that each renews."""
        units = units.with_columns(
            earlier="entry",
            entry=self._next("entry") + pl.int_range(pl.len()),
            record=pl.coalesce("record", self._next("record") + pl.col("record").is_null().cum_sum() - 1),
        )
        records = self._run.renamed(records, units.select("unit_id", name="entry"))
        renewing = units.filter(stands(*IN_USE, Standing.FORGOTTEN))
        if as_given or renewing.is_empty():
            return units.with_columns(shelf=self.files.put(records, layout))
        shelf = self.files.put(self._completed(records, renewing, layout, is_history), layout)
        whole = summarise(self._run, self.files.whole(shelf), layout).rename({"unit_id": "entry"})
        whole = whole.with_columns(pl.col("entry").cast(pl.Int64), shelf=shelf)
        return whole.join(units, on="entry", suffix="_given")

    def _completed(self, given: Records, units: pl.DataFrame, layout: Layout, is_history: bool) -> Records:
        """The given records with what only their earlier entries hold: older readings, and word of failures."""
        earlier = self.index.join(units.select(name="entry", entry="earlier"), on="entry")
        stored = self.files.read(earlier, layout, "name")
        spans = units.select("first_time", "last_time", "digits", unit_id=pl.col("entry").cast(pl.String))
        readings = f"""
            select past.* from ({stored.readings}) as past join {self._run.scratch(spans)} using (unit_id)
            where round(time, digits) < round(first_time, digits)
            union all by name
            select present.* replace (coalesce(present.failed, past.failed) as failed)
            from ({given.readings}) as present left join ({stored.readings}) as past using (unit_id, time)
        """
        old = stored.events.join(spans, on="unit_id")
        if is_history:
            old = old.filter(pl.col("time") < pl.col("first_time"))
        else:
            new = given.events.join(stored.events, on=stored.events.columns, how="anti")
            reach = MOVED_EVENT * (pl.col("last_time") - pl.col("first_time"))
            is_near = (pl.col("time") - pl.col("time_right")).abs() <= reach
            is_same_part = (pl.col("part") == pl.col("part_right")) | (pl.col("part") == "")
            moved = old.join(new, on=["unit_id", "kind"]).filter(is_near, is_same_part | (not layout.by_part))
            old = old.join(moved, on=stored.events.columns, how="anti")
        return Records(readings, pl.concat([old.select(stored.events.columns), given.events]).unique())

    def _next(self, column: str) -> int:
        return 1 + self.index.select(pl.col(column).max().fill_null(0)).item()
