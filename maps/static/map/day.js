// The day's page: each community in the colour of its stop's state.

function startPage(view, { words, colours }) {
  const byId = new Map(Object.entries(colours));
  connectPanel(view, words);
  view.communities.paint(({ id }) => byId.get(id));
  view.redraw();
}
