// What the tab knows. The server holds all that matters, so a reload, or another tab, sees the same.

import { toast } from "./notices.js";
import { get, post, Refusal, scenarioName } from "./server.js";

export const state = {
  status: null,
  setup: null,
  table: null,
  draft: null,
  layout: null, // the best so far of a search
  broken: "", // why the scenario cannot be shown at all
  working: "", // what the server is busy with
};

const POLL_MS = 2000,
  SEARCH_POLL_MS = 400;
const listeners = { change: [], searchEnd: [] };
let queue = Promise.resolve(),
  timer;

export const on = (event, listener) => listeners[event].push(listener);
export const changed = () => listeners.change.forEach((listener) => listener());
export const isSearching = () => Boolean(state.status?.job?.is_running);
export const go = (step) => (location.hash = step);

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

// Asks for the status, and for whatever that shows to have changed.
export async function refresh() {
  const before = state.status;
  const status = await get("status", { layouts_seen: state.layout ? (before?.job?.costs.length ?? 0) : 0 });
  if (status.setup !== state.setup?.revision) await takeSetup(await get("setup"));
  if (status.draft !== (state.draft?.revision ?? "")) takeDraft(await get("draft"));
  state.layout = status.job?.is_running ? status.job.layout || state.layout : null;
  Object.assign(state, { status, broken: "" });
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
  for (const [id, name, at, kg, windows] of view.communities) communities.set(id, { id, name, at, kg, windows });
  const stops = new Map();
  for (const truck of trucks.values()) {
    truck.trips.forEach((trip, index) =>
      trip.stops.forEach(([id, kg, arrival_s], position) => {
        stops.set(id, [...(stops.get(id) || []), { truck: truck.id, trip: index + 1, position, kg, arrival_s }]);
      }),
    );
  }
  return { ...view, trucks, communities, stops, depots: new Map(view.depots.map((depot) => [depot.id, depot])) };
}
