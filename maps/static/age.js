// Fills each <time data-age> with how long ago it was. A page is written once and opened later, so only here is that known.
for (const element of document.querySelectorAll("time[data-age]")) {
  const minutes = Math.max(0, (Date.now() - Date.parse(element.dateTime)) / 60000);
  const [size, unit] = minutes < 60 ? [1, "minute"] : minutes < 48 * 60 ? [60, "hour"] : [24 * 60, "day"];
  element.textContent = new Intl.RelativeTimeFormat(document.documentElement.lang).format(-Math.floor(minutes / size), unit);
}
