// What the tab knows. The server holds all that matters, so a reload, or another tab, sees the same.

import { ask, toast } from "./notices.js";
import { get, post, Refusal, scenarioName } from "./server.js";
import { t } from "./words.js";

export const state = {
  status: null,
  setup: null,
  table: null,
  draft: null,
  layout: null, // the best so far of a search
  broken: "", // why the scenario's file, or the server, cannot be read
  working: "", // what the server is busy with
};

const POLL_MS = 2000,
  SEARCH_POLL_MS = 400;
const listeners = { change: [], searchEnd: [] };
let queue = Promise.resolve(),
  timer;

export const on = (event, listener) => listeners[event].push(listener);
export const isSearching = () => Boolean(state.status?.job?.is_running);
export const go = (step) => (location.hash = step);

// A fault in drawing is shown, and must not stop the exchanges with the server.
export function changed() {
  try {
    listeners.change.forEach((listener) => listener());
  } catch (error) {
    reportError(error);
  }
}

// Runs one exchange with the server at a time, so that each names the revision that the one before it left.
export function act(work, working = "") {
  return (queue = queue.then(async () => {
    const slow = working && setTimeout(() => Object.assign(state, { working }) && changed(), 500);
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Refusal)) return reportError(error);
      toast(error.message);
      if (error.status === 409) await refresh().catch(() => {});
    } finally {
      clearTimeout(slow);
      state.working = "";
      if (working) changed();
    }
  }));
}

// Runs an exchange that puts another plan in the draft's place. If the server finds unsaved work there, the user decides.
// Resolves to whether it was done.
export async function replaceDraft(work, working) {
  let revision;
  const outcome = await act(async () => {
    revision = state.draft?.revision ?? "";
    try {
      return await work({ revision, drop_unsaved: false }), "done";
    } catch (error) {
      if (!error.trouble?.is_unsaved) throw error;
      return "unsaved";
    }
  }, working);
  if (outcome !== "unsaved") return outcome === "done";
  const answer = await ask(t("unsaved_title"), t("unsaved_text", { day: state.draft.day }), [["save", t("next_handout")], ["drop", t("drop_unsaved")]]);
  if (answer === "save") go("handout");
  return answer === "drop" && Boolean(await act(async () => (await work({ revision, drop_unsaved: true }), true), working));
}

// Asks for the status, and for whatever that shows to have changed.
export async function refresh() {
  const before = state.status;
  const status = await get("status", { layouts_seen: state.layout ? (before?.job?.costs.length ?? 0) : 0 });
  let broken = "";
  if (status.setup !== state.setup?.revision) {
    await get("setup").then(takeSetup, (error) => (broken = error.message)); // the plans outlive a mistake in the file
  }
  if (status.draft !== (state.draft?.revision ?? "")) takeDraft(await get("draft"));
  state.layout = status.job?.is_running ? status.job.layout || state.layout : null;
  Object.assign(state, { status, broken });
  if (before?.job?.is_running && !status.job?.is_running) listeners.searchEnd.forEach((listener) => listener(status.job));
  changed();
}

export function keepRefreshed() {
  clearTimeout(timer);
  if (!scenarioName()) return;
  act(() => refresh().catch(showBroken)).then(() => {
    clearTimeout(timer);
    timer = setTimeout(keepRefreshed, isSearching() ? SEARCH_POLL_MS : POLL_MS);
  });
}

function showBroken(error) {
  if (!(error instanceof Refusal)) throw error;
  state.broken = error.message;
  changed();
}

export async function takeSetup(setup, { isSameTable = false } = {}) {
  if (setup.name !== scenarioName()) {
    const query = new URLSearchParams(location.search); // a built-in scenario has been given a file
    query.set("scenario", setup.name);
    history.replaceState(null, "", `?${query}${location.hash}`);
  }
  state.setup = setup;
  if (isSameTable && state.table && !state.table.trouble) return;
  state.table = await get("table").catch((error) => ({ trouble: error.trouble, points: [], sites: [] }));
}

// Posts a request about the draft, and takes the draft that comes back.
export async function send(path, body = {}) {
  takeDraft(await post(path, { revision: state.draft?.revision ?? "", ...body }));
  return true;
}

function takeDraft(view) {
  state.draft = view && { ...indexed(view, view.is_partial ? state.draft : null), pinned: new Set(view.pinned) };
}

// A plan with its trucks and communities by id, and the stops of each community. What `view` omits is as in `old`.
export function indexed(view, old) {
  const sent = new Map(view.trucks.map((truck) => [truck.id, truck]));
  const trucks = new Map((view.truck_ids || [...sent.keys()]).map((id) => [id, sent.get(id) || old.trucks.get(id)]));
  const communities = new Map(old?.communities);
  for (const [id, name, at, kg, windows, pickup_kg] of view.communities) communities.set(id, { id, name, at, kg, windows, pickup_kg });
  const stops = new Map();
  for (const truck of trucks.values()) {
    truck.trips.forEach((trip, index) =>
      trip.stops.forEach(([id, kg, arrival_s, , late_min], position) => {
        stops.set(id, [...(stops.get(id) || []), { truck: truck.id, trip: index + 1, position, kg, arrival_s, late_min }]);
      }),
    );
  }
  return { ...view, trucks, communities, stops, depots: new Map(view.depots.map((depot) => [depot.id, depot])) };
}
