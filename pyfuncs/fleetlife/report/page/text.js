// The report's data, and how its figures and codes are put into words.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

const NONE = "–";
const ACTIONS = { stop_now: "Stop now", schedule_maintenance: "Schedule maintenance", continue: "Continue" };
const ADVICE = { expedite: "Urgent", no_room: "No room", too_late: "Too late to book", watch: "Watch" };

const words = (code) => code.replaceAll("_", " ");
const count = (value) => value?.toLocaleString("en") ?? NONE;
const plural = (value, noun, nouns = `${noun}s`) => `${count(value)} ${value === 1 ? noun : nouns}`;
const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
// The time unit may be any column's name, so only a plain one is made a word of the sentence.
const PLAIN_UNIT = /^(cycle|second|minute|hour|day|week|month|year)s?$/i.exec(data.run.time_unit)?.[1].toLowerCase();
const TIME_UNIT = PLAIN_UNIT ? `${PLAIN_UNIT}s` : clipped(data.run.time_unit ?? "time", 24);
const timeLabel = (text) => `${text} (${TIME_UNIT})`;
const withTimeUnit = (text) => (PLAIN_UNIT ? `${text} ${text === "1" ? PLAIN_UNIT : TIME_UNIT}` : timeLabel(text));

function number(value, digits = 3) {
  if (value == null) return NONE;
  const precision =
    Math.abs(value) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", precision).replace("-", "−");
}

// A time has as many decimals as give a typical life three digits, whatever its unit.
const decimalsFor = (life) => Math.min(12, Math.max(0, 2 - Math.floor(Math.log10(life || 100))));

function time(value, roundingMode = "halfExpand") {
  if (value == null) return NONE;
  const decimals = decimalsFor(data.run.typical_life);
  const style = {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
    roundingMode,
  };
  return value.toLocaleString("en", style).replace("-", "−");
}

// An estimate, whose further digits would be chance.
const roughly = (value) => number(+value.toPrecision(2), 2);
const fixed = (value) => value?.toFixed(2) ?? NONE;
const signedTime = (value) => (value > 0 && time(value) !== time(0) ? "+" : "") + time(value);
const interval = ({ rul_p05, rul_p95 }) => (rul_p05 == null ? NONE : `${time(rul_p05)}–${time(rul_p95)}`);
const percent = (share) => (share == null ? NONE : share > 0.99 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`);

const share = (value, digits = 2) => (value == null ? NONE : `${number(100 * value, digits)}%`);
const span = (value) => withTimeUnit(number(value));
const lifeSpan = (value) => withTimeUnit(time(value));

// A forecast is never certain, so rounding must not make it look so.
const chance = (probability) => (probability < 1e-4 ? "<0.01%" : probability > 0.99 ? ">99%" : share(probability));

// Timestamps are text in UTC, such as "2025-03-01 06:00".
const DAY = 86_400_000;
const moment = (stamp) => new Date(`${stamp.replace(" ", "T")}Z`);
const TODAY = data.periods[0]?.period_starts_at ?? data.fleet.last_reading_at;

// The year is given where it is not this one, and the hour where a period is under a day.
function day(date, { hasWeekday = false, hasYear = false } = {}) {
  if (!(date.getUTCFullYear() < 9000)) return "never";
  const [weekday, dayOfMonth, month, year, clock] = date.toUTCString().replace(",", "").split(" ");
  const [first] = data.periods;
  const isBrief = first?.period_ends_at != null && moment(first.period_ends_at) - moment(TODAY) < DAY;
  const isThisYear = TODAY.startsWith(year);
  return [hasWeekday && weekday, +dayOfMonth, month, (hasYear || !isThisYear) && year, isBrief && clock.slice(0, 5)]
    .filter(Boolean)
    .join(" ");
}

// A value of the time column, which for dates is days since 1970, and a span of it.
const IS_DATED = data.fleet.last_reading_at != null;
const IS_CLOCK_THE_AGE = data.fleet.usage === 1;

function clock(value) {
  if (IS_DATED) return day(new Date(Math.round(value * DAY)));
  const maximumFractionDigits = decimalsFor(data.run.typical_life / (data.fleet.usage ?? 1));
  return `${(IS_CLOCK_THE_AGE && PLAIN_UNIT) || "time"} ${value.toLocaleString("en", { maximumFractionDigits })}`;
}

const clockSpan = (value) =>
  IS_DATED ? plural(+value.toPrecision(value < 100 ? 2 : 4), "day") : (IS_CLOCK_THE_AGE ? span : number)(value);

// The date on which a unit or a part, used as of late, has run for so long since its last reading.
const momentAfter = (forecast, life) => new Date(+moment(forecast.last_reading_at) + (DAY * life) / forecast.usage);
const dateAfter = (forecast, life) => day(momentAfter(forecast, life));

// The median date and the early one. Beside a date with a year, one without would be read as of the same year.
function failureDates(forecast) {
  const [likely, early] = [forecast.rul_p50, forecast.rul_p05].map((life) => momentAfter(forecast, life));
  return [day(likely), day(early, { hasYear: !TODAY.startsWith(likely.getUTCFullYear()) })];
}

// An attribute's value is text. A measure is shown to four figures, but a code keeps its digits.
const attributeValue = (text) => (/^-?\d+\.\d+$/.test(text) ? String(Math.abs(text) < 1000 ? +(+text).toPrecision(4) : Math.round(text)) : text);

const hasDates = (forecast) => forecast.last_reading_at != null && forecast.usage != null && forecast.rul_p50 != null;

// Older warehouses do not say, and all of them have sensors.
const HAS_SIGNALS = data.run.has_signals !== false;
