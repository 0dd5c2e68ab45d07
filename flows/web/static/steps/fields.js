// The fields of the forms. A value is written to the scenario's file as soon as it is valid.

import { checkbox, h, labelled, select } from "../shell/dom.js";
import { toast } from "../shell/notices.js";
import { post, Refusal, scenarioName } from "../shell/server.js";
import { act, state, takeSetup } from "../shell/state.js";
import { readNumber } from "../shell/typed.js";
import { t } from "../shell/words.js";
import { adviceOn } from "./advice.js";

// Values that were refused wait here, also over a reload: one key may be valid only together with the next.
const shelf = () => `refused ${scenarioName()}`;
let refused = JSON.parse(sessionStorage.getItem(shelf())) || { changes: [], trouble: null };

export const refusal = () => refused.trouble;
export const isSame = (a, b) => a?.length === b.length && a.every((part, at) => part === b[at] || part === "*");
const isAbout = (trouble, key) => trouble.fields.some((each) => each.key.every((part, at) => part === key[at]));

const underWay = new Map();

// Changes that are asked for again before they are made are made once: a position would by then mean another entry.
export function setKeys(...fresh) {
  const asked = JSON.stringify(fresh);
  if (!underWay.has(asked)) underWay.set(asked, act(() => write(fresh), t("saving")).finally(() => underWay.delete(asked)));
  return underWay.get(asked);
}

async function write(fresh) {
  const waiting = fresh.reduce(stillWaiting, refused.changes);
  let changes = [...fresh, ...waiting];
  const trouble = await tryKeys(changes);
  if (trouble && waiting.length && !fresh.some(([key]) => isAbout(trouble, key)) && !(await tryKeys(fresh))) changes = waiting;
  if (trouble && !trouble.fields.length) toast(trouble.message);
  keepRefused(trouble?.fields.length ? changes.filter(([key]) => typeof key.at(-1) === "string") : [], trouble);
}

// A waiting value gives way to a fresh one. It goes with its entry of a list, and moves up when an earlier one is removed.
function stillWaiting(waiting, [fresh, value]) {
  const begins = (key, start) => start.every((part, at) => part === key[at]),
    last = fresh.length - 1;
  const movesUp = (key) => value === null && typeof fresh[last] === "number" && begins(key, fresh.slice(0, last)) && key[last] > fresh[last];
  return waiting.filter(([key]) => !begins(key, fresh)).map(([key, own]) => [movesUp(key) ? key.with(last, key[last] - 1) : key, own]);
}

export function keepRefused(changes, trouble) {
  refused = { changes, trouble: trouble?.fields.length ? trouble : null };
  sessionStorage.setItem(shelf(), JSON.stringify(refused));
}

// What is no number, or may be two and was left open, goes as text, to be refused at its field.
function enterNumber(key, input) {
  const typed = input.value,
    text = typed.normalize("NFKC").trim();
  return act(async () => {
    const read = await readNumber(text, key.at(-1)).catch((error) => {
      if (error.status !== 422) throw error;
    });
    if (read != null && input.value === typed) input.value = read;
    await write([[key, read ?? text]]);
  }, t("saving"));
}

async function tryKeys(changes) {
  try {
    const setup = await post("setup", { revision: state.setup.revision, changes });
    const isSameTable = !changes.some(([key]) => ["communities", "goods", "roster"].includes(key[0]) || (key[0] === "trucks" && state.setup.roster) || ["candidates", "skills", "start", "source"].includes(key.at(-1)));
    await takeSetup(setup, { isSameTable });
  } catch (error) {
    if (error instanceof Refusal && error.status === 422) return error.trouble;
    throw error;
  }
}

// What to say beside a key: why its value is wrong, or why changing it would make a plan possible.
export function remarksOn(key) {
  const about = (trouble) => (trouble?.fields || []).filter((each) => isSame(each.key, key)).map((each) => each.text);
  const wrong = [...about(refused.trouble), ...about(state.setup.trouble), ...about({ fields: state.setup.conflicts })];
  return [
    ...wrong.map((text) => h("p.remark.bad", { role: "alert", "data-reveal": true }, text)),
    ...adviceOn(key),
  ];
}

export function fields(list) {
  return h("div.fields", {}, list.map(field));
}

export const hasRemarks = (list) => list.some(({ key }) => remarksOn(key).length > 0);

export function field(own) {
  const { key, kind, label, choices } = own,
    waiting = refused.changes.find(([each]) => isSame(each, key));
  const value = waiting ? waiting[1] : own.value,
    remarks = remarksOn(key),
    name = key.join(".");
  const set = (given) => setKeys(emptiesTable(key, given) ? [key.slice(0, 1), null] : [key, given]);
  let control;
  if (kind === "flag") control = checkbox(label, value ?? own.default, set, { name });
  else if (kind === "choice") control = labelled(label, select(choices, value ?? own.default, set, { name }));
  else {
    const properties = {
      name,
      value: [value ?? []].flat().join(", "),
      placeholder: own.blank ?? [own.default ?? []].flat().join(", "),
      autocomplete: "off",
      onchange: ({ target }) => (kind === "number" && target.value.trim() ? enterNumber(key, target) : set(parsed(target.value.normalize("NFKC").trim(), kind))),
    };
    control = labelled(label, h("input", properties));
  }
  const isWide = kind === "flag" || kind === "choice" || remarks.length > 0;
  return h("div", { key: name, class: [isWide && "wide", remarks.length > 0 && "remarked"] }, control, remarks);
}

const emptiesTable = (key, value) => value === null && key.join(".") === "schedule.cron";

function parsed(text, kind) {
  if (text === "") return null;
  const point = kind === "point" && text.split(/[\s,;、]+/).map(Number);
  if (point && point.every(Number.isFinite)) return point;
  return kind === "words" ? text.split(/\s*[,;、]\s*/).filter(Boolean) : text;
}
