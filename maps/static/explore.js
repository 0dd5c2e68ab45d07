// The layers of plan.explore(). The texts in a feature's properties are HTML that Python has escaped.

const planLayers = {
  point({ properties: { badge, style } }, at) {
    if (!badge) return L.circleMarker(at, style);
    const html = `<span style="background: ${style.color}; border-radius: ${style.rounding}px">${badge}</span>`;
    return L.marker(at, { icon: L.divIcon({ html, className: "plan-depot", iconSize: [0, 0] }) });
  },

  describe({ geometry, properties: { title, facts, remarks, style } }, layer) {
    if (!title) return;
    const rows = facts.map(([name, value]) => `<dt>${name}</dt><dd>${value}</dd>`).join("");
    const notes = remarks.map((remark) => `<p>${remark}</p>`).join("");
    layer.bindPopup(`<div class="plan-popup"><h3>${title}</h3><dl>${rows}</dl>${notes}</div>`, { minWidth: 180 });
    layer.bindTooltip(title, { sticky: true });
    if (geometry.type !== "LineString") return;
    layer.on("mouseover popupopen", () => layer.setStyle({ weight: style.weight + 3 }));
    layer.on("mouseout popupclose", () => layer.isPopupOpen() || layer.setStyle(style));
  },

  // Leaflet would look for the images of its default marker beside its style sheet.
  useMarkerImages(images) {
    L.Icon.Default.prototype._getIconUrl = (name) => images[name];
  },
};

// folium builds a pop-up with jQuery. This does that much where jQuery cannot be fetched, and jQuery replaces it.
window.$ ??= (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content.children;
