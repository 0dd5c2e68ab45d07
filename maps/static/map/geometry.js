// Lines: decoding, lanes for routes that share a street, and arrows.

function decodeLine(text) {
  const values = [];
  for (let i = 0, value = 0, shift = 0; i < text.length; i++) {
    const chunk = text.charCodeAt(i) - 63;
    value |= (chunk & 31) << shift;
    shift += 5;
    if (chunk < 32) {
      values.push(value & 1 ? ~(value >> 1) : value >> 1);
      value = shift = 0;
    }
  }
  const points = [];
  for (let i = 0, lat = 0, lon = 0; i < values.length; i += 2) {
    lat += values[i];
    lon += values[i + 1];
    points.push(L.latLng(lat / 1e5, lon / 1e5));
  }
  return points;
}

// Returns a function that gives the lane of each segment of a line: the owners that drive a segment in one
// direction get lanes 0, 1, 2… in the order in which they ask.
function laneKeeper() {
  const ownersOfSegment = new Map();
  return (owner, line) =>
    line.slice(1).map((to, i) => {
      const key = `${line[i].lat} ${line[i].lng} ${to.lat} ${to.lng}`;
      const owners = ownersOfSegment.get(key) || [];
      if (!owners.includes(owner)) ownersOfSegment.set(key, [...owners, owner]);
      return ownersOfSegment.get(key).indexOf(owner);
    });
}

// Moves segment i of a line of pixels by offsets[i] to its right. Detail finer than the offset would curl into
// loops, and is dropped.
function shiftRight(points, offsets) {
  const segments = [];
  for (let from = points[0], i = 1; i < points.length; i++) {
    const to = points[i],
      offset = offsets[i - 1],
      length = from.distanceTo(to);
    if (length === 0 || (length < 2 + offset && i < points.length - 1)) continue;
    const along = to.subtract(from).divideBy(length),
      aside = L.point(-along.y, along.x).multiplyBy(offset);
    segments.push({ start: from.add(aside), end: to.add(aside), along, offset, length });
    from = to;
  }
  if (!segments.length) return points;
  const joints = segments.slice(1).flatMap((next, i) => joint(segments[i], next));
  return [segments[0].start, ...joints, segments[segments.length - 1].end];
}

// Where two shifted segments meet, or both their ends if that is far off, as in a U-turn or a change of lane.
function joint(before, after) {
  const cross = (a, b) => a.x * b.y - a.y * b.x;
  const beyond = cross(after.start.subtract(before.end), after.along) / cross(before.along, after.along);
  const limit = Math.min(2 * Math.max(before.offset, after.offset), before.length, after.length);
  return Math.abs(beyond) <= limit ? [before.end.add(before.along.multiplyBy(beyond))] : [before.end, after.start];
}

// Triangles that point along a line of pixels, `gap` apart, within `view`.
function arrowheads(points, gap, size, view) {
  const heads = [];
  let next = gap / 2;
  for (let i = 1; i < points.length; i++) {
    const from = points[i - 1],
      length = from.distanceTo(points[i]);
    for (; next < length; next += gap) {
      const along = points[i].subtract(from).divideBy(length),
        at = from.add(along.multiplyBy(next));
      if (!view.contains(at)) continue;
      const back = at.subtract(along.multiplyBy(0.7 * size)),
        aside = L.point(-along.y, along.x).multiplyBy(0.8 * size);
      heads.push([at.add(along.multiplyBy(size)), back.add(aside), back.subtract(aside)]);
    }
    next -= length;
  }
  return heads;
}
