// Keeps depots, pins and names from covering each other.

const LABEL_ORDER = ["landmarks", "walks", "stops", "communities", "streets"];

class Labels {
  constructor(map) {
    this.map = map;
    this.writers = [];
  }

  // `write(claim)` places labels of one kind. `claim(centre, width, height)` takes a box of the screen, and says
  // whether it was free. With `force` it takes the box either way.
  add(kind, write) {
    this.writers.push({ rank: LABEL_ORDER.indexOf(kind), write });
    this.writers.sort((a, b) => a.rank - b.rank);
  }

  // Keeps other labels off the markers in `layer`.
  avoid(layer, size) {
    this.add("landmarks", (claim) =>
      layer.eachLayer(
        (item) =>
          item instanceof L.Marker && claim(this.map.latLngToContainerPoint(item.getLatLng()), size, size, true),
      ),
    );
  }

  redraw() {
    const taken = [];
    const claim = (centre, width, height, force = false) => {
      const box = L.bounds(centre.subtract([width / 2, height / 2]), centre.add([width / 2, height / 2]));
      return (force || !taken.some((other) => other.overlaps(box))) && taken.push(box) > 0;
    };
    for (const { write } of this.writers) write(claim);
  }
}

function nameAt(map, point, text) {
  return marker(map.containerPointToLatLng(point), text, { pane: "names", interactive: false, keyboard: false });
}

// In pixels, at the size of a label. A Chinese character is about twice as wide as a letter.
function textWidth(text) {
  return [...text].reduce((width, character) => width + (character > "\u2e7f" ? 11.5 : 6.2), 0);
}
