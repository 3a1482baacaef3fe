// The monitor itself: gauges, what is heard, sources, outputs, coverage, storage and losses.

import { orReason } from "./charts.js";
import { button, byId, h, onAction, show } from "./dom.js";
import { channelTable, sourceFacts } from "./heard.js";
import { redraw } from "./link.js";
import { doubtsOf } from "./lives.js";
import { detailLink, pager, table, tagged } from "./pieces.js";
import { Resource } from "./requests.js";
import * as words from "./words.js";

const systems = new Resource("ui/system", 1.9, redraw);
const GAUGE_STATES = { ok: ["ok", "Working"], faulty: ["caution", "Faulty"], suspect: ["caution", "Suspect"], silent: ["blind", "Silent"], waiting: ["blind", "Waiting"] };
const UNCHECKED = {
  learning: "still learning",
  "not predicted": "the others do not predict it",
  "in doubt": "it differs from the others, by a fault or by the heading",
  "switched off": "switched off",
};
let page = 0;
let channel_page = 0;
let period = "5min";

const gaugeState = (state) => tagged(...GAUGE_STATES[state ?? "waiting"]);
const counts = (kinds) =>
  Object.entries(kinds).filter(([, n]) => n).map(([kind, n]) => `${words.fixed(n)} ${words.spaced(kind)}`).join(", ");

function gaugeColumns(live) {
  const statistic = (key) => (row) => words.fixed(live && row.peak_mpa != null ? row[key] : null, 1);
  return [
    ["Gauge", (row) => [row.name, row.place && h("div.soft", row.place)], "name"],
    ["State", (row) => [
      gaugeState(row.state === "ok" && !live ? "silent" : row.state),
      [
        row.suspect ?? (row.fault !== row.state && row.fault && words.spaced(row.fault)),
        row.state === "ok" && row.cross_checked === false && `not cross-checked: ${UNCHECKED[row.not_cross_checked] ?? row.not_cross_checked}`,
        row.stand_in_s > 0 && `others have stood in for ${words.duration(row.stand_in_s)}`,
      ].map((note) => note && h("div.soft", note)),
    ], "name"],
    ["Peak now", (row) => words.fixed(live ? row.peak_mpa : null, 1), "number"],
    ["Limit", (row) => words.fixed(row.limit_mpa), "number"],
    ["Mean", statistic("mean_mpa"), "number"],
    ["Deviation", statistic("deviation_mpa"), "number"],
    ["Peak to peak", statistic("peak_to_peak_mpa"), "number"],
    ["Period (s)", statistic("zero_crossing_s"), "number"],
    ["Samples refused", (row) => counts(row.faults) || "none"],
  ];
}

function links(title, found, describe) {
  const stateOf = ({ up }) => (up ? tagged("ok", "Connected") : up == null ? tagged("blind", "Starting") : tagged("caution", "Down"));
  const entries = Object.entries(found);
  return h("div", h("h2", title), entries.length === 0 && h("p.soft", "None is set."),
    entries.map(([name, link]) => [
      h("p.row", h("span", name), stateOf(link)),
      [describe(link, name), link.reason].flat().map((text) => text && h("small", text)),
    ]));
}

function plant(system, state) {
  const { storage, least_covered: least } = system;
  const heard = (link) => (link.last_data_s == null ? "No data yet" : `Last data ${words.duration(system.updated_s - link.last_data_s)} ago`);
  const pair = (label, value) => h("p.row", h("span", label), value);
  const losses = Object.entries(system.losses);
  const sensors = Object.entries(system.sensors);
  return [
    state.notice_count > 0 && h("div", h("h2", "To be settled"), doubtsOf(state).notices),
    links("Sources", system.sources, (link, name) => [heard(link), sourceFacts(system.heard?.sources[name])].flat()),
    links("Outputs", system.outputs, (link) => `Backlog: ${words.count(link.backlog, "point")}`),
    sensors.length > 0 && h("div", h("h2", "Other sensors"), sensors.map(([name, state]) => pair(name, gaugeState(state)))),
    h("div", h("h2", "Coverage"),
      pair("Time monitored", h("b", words.coverage(system.coverage))),
      least && pair(["Least: ", detailLink(least.name)], h("b", words.coverage(least.coverage))),
      system.stand_in_share > 0 && pair("Other gauges stood in", h("b", words.percent(system.stand_in_share))),
      h("small", "Damage is estimated for time without sound data.")),
    h("div", h("h2", "Storage"),
      pair("Free disk", h("b", storage.disk_free_mb == null ? words.DASH : `${words.fixed(storage.disk_free_mb / 1000, 1)} GB`)),
      pair("Ledger", storage.ledger_error ? tagged("alarm", "Not saving") : tagged("ok", "Saving")),
      storage.ledger_error && h("small", storage.ledger_error),
      storage.backup_error && [pair("Backup", tagged("caution", "Failed")), h("small", storage.backup_error)]),
    h("div", h("h2", "Refused, dropped or restarted"), losses.length === 0 && h("p.soft", "Nothing."),
      losses.map(([place, kinds]) => h("p", `${place}: `, h("small", counts(kinds))))),
  ];
}

export function showSystemView({ state, live }) {
  const system = orReason(systems.get({ search: byId("gauge-search").value, page, channel_page, period }), systems);
  const { gauges } = system;
  const working = live ? (state.gauge_states.ok ?? 0) : 0;
  show(byId("gauge-title"), `${words.fixed(working)} of ${words.count(state.gauge_count, "gauge")} working `, h("small", gauges && `${words.fixed(system.cross_checked)} cross-checked; MPa`));
  show(byId("periods"), ["5min", "30min"].map((p) => button(p.replace("min", " min"), "period", p, { "aria-pressed": String(p === period) })));
  show(byId("plant"), gauges ? plant(system, state) : h("p.soft", system));
  show(byId("gauges"), gauges && table(gaugeColumns(live), gauges.rows));
  show(byId("gauge-pages"), gauges && pager(gauges, "gauge-page"));
  show(byId("channels"), system.heard ? channelTable(system.heard) : h("p.soft", "Nothing is known yet."));
  show(byId("channel-pages"), system.heard && pager(system.heard.channels, "channel-page"));
}

byId("gauge-search").addEventListener("input", () => {
  page = channel_page = 0;
  redraw();
});
onAction("period", (chosen) => {
  period = chosen;
  redraw();
});
onAction("channel-page", (number) => {
  channel_page = Number(number);
  redraw();
});
onAction("gauge-page", (number) => {
  page = Number(number);
  redraw();
});
