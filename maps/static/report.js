// A driver's report: ticks that stay on the phone, and one small file to hand over. It needs no network.

// The sheet's later revisions share its ticks. Where a file may store nothing, the page's address keeps them.
function openTicks(key) {
  const attempt = (work) => {
    try {
      return work();
    } catch {
      return null;
    }
  };
  const stored = attempt(() => JSON.parse(decodeURIComponent(location.hash.slice(1)))) ?? attempt(() => JSON.parse(localStorage.getItem(key)));
  const ticks = attempt(() => new Map(stored)) ?? new Map();
  const keep = () => {
    const text = JSON.stringify([...ticks]);
    if (!attempt(() => (localStorage.setItem(key, text), true)) || location.hash) location.replace(`#${encodeURIComponent(text)}`);
  };
  return [ticks, keep];
}

function readVisits(sheet) {
  const counts = new Map();
  return [...sheet.querySelectorAll("[data-visit]")].map((section) => {
    const [id, name, kg, pickup_kg, planned_s, isReported] = JSON.parse(section.dataset.visit);
    counts.set(id, (counts.get(id) ?? 0) + 1);
    return { section, id, name, kg, pickup_kg, planned_s, isReported, key: `${counts.get(id)} ${id}` };
  });
}

// A time after midnight counts on from 24:00 if the stop was planned late in the day.
function timeOfDay(time, planned_s) {
  const hours = Number(time.slice(0, 2));
  return planned_s / 3600 - hours > 16 ? `${hours + 24}${time.slice(2)}` : time;
}

// A row has all that the truck has handed over at a community, up to its last tick there.
function listRows(visits, ticks) {
  const tickOf = (visit) => !visit.isReported && ticks.get(visit.key);
  const lasts = new Map(visits.filter(tickOf).map((visit) => [visit.id, visit]));
  return [...lasts.values()].map((last) => {
    const own = visits.slice(0, visits.indexOf(last) + 1).filter(({ id }) => id === last.id);
    const sum = (field) => Math.round(100 * own.reduce((total, visit) => total + Number((tickOf(visit) || visit)[field]), 0)) / 100;
    const isWhole = own.filter(tickOf).every((visit) => tickOf(visit).status === "delivered") && (sum("kg") > 0 || !own.some(({ kg }) => kg));
    const status = isWhole ? "delivered" : sum("kg") ? "partial" : "failed";
    const collected = own.some(({ pickup_kg }) => pickup_kg) ? sum("pickup_kg") : "";
    return [last.id, last.name, status, sum("kg"), collected, timeOfDay(tickOf(last).time, last.planned_s)];
  });
}

async function handOver(name, rows) {
  const text = rows.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(",")).join("\r\n");
  const file = new File([`\uFEFF${text}\r\n`], name, { type: "text/csv" });
  try {
    if (navigator.canShare?.({ files: [file] })) return await navigator.share({ files: [file] });
  } catch (error) {
    if (error.name === "AbortError") return;
  }
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}

function addForm(visit, ticks, onChange) {
  const form = visit.section.appendChild(document.getElementById("tick").content.firstElementChild.cloneNode(true));
  const show = () => {
    const tick = ticks.get(visit.key);
    for (const button of form.querySelectorAll("button")) button.setAttribute("aria-pressed", button.value === tick?.status);
    for (const input of form.querySelectorAll("input")) {
      input.value = tick?.[input.name] ?? "";
      input.disabled = input.parentNode.hidden = !tick || (input.name !== "time" && (tick.status === "failed" || !visit[input.name]));
    }
  };
  for (const button of form.querySelectorAll("button")) {
    button.onclick = () => {
      const status = button.value,
        before = ticks.get(visit.key);
      const amounts = status === "failed" ? { kg: 0, pickup_kg: 0 } : { kg: status === "partial" && visit.kg ? "" : visit.kg, pickup_kg: visit.pickup_kg };
      if (before?.status === status) ticks.delete(visit.key);
      else ticks.set(visit.key, { status, ...amounts, time: before?.time || new Date().toTimeString().slice(0, 5) });
      show();
      onChange();
      if (status === "partial") form.elements.kg.focus();
    };
  }
  form.oninput = ({ target }) => ((ticks.get(visit.key)[target.name] = target.value), onChange());
  form.onsubmit = (event) => event.preventDefault();
  show();
  return form;
}

function startReporting(headings) {
  const [sheet, toggle, bar] = [".sheet", "#report", "#handover"].map((selector) => document.querySelector(selector));
  const stamp = JSON.parse(sheet.dataset.stamp),
    [scenario, day, , truck] = stamp;
  const [ticks, keep] = openTicks(JSON.stringify(["lrp report", scenario, day, truck])),
    visits = readVisits(sheet);
  const open = visits.filter(({ isReported }) => !isReported),
    send = bar.querySelector("button");
  let forms = [];
  const count = () => {
    const ticked = open.filter(({ key }) => ticks.has(key)).length;
    bar.querySelector("output").value = `${ticked} / ${open.length}`;
    send.disabled = !ticked;
  };
  toggle.onclick = () => {
    bar.hidden = !bar.hidden;
    toggle.setAttribute("aria-pressed", !bar.hidden);
    for (const form of forms) form.remove();
    forms = bar.hidden ? [] : open.map((visit) => addForm(visit, ticks, () => (keep(), count())));
    count();
  };
  send.onclick = () => {
    const name = `${["report", scenario, day, truck].join("-").replace(/[^\p{L}\p{N}-]+/gu, "_")}.csv`;
    if (forms.every((form) => form.reportValidity())) handOver(name, [headings, ...listRows(visits, ticks).map((row) => [...stamp, ...row])]);
  };
  if (ticks.size) toggle.click();
}
