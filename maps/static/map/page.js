// What the panel of every map page does to its map.

const { all, element, decodeLine, fitView, openPopup, popupCard, INK, RED, AMBER, GREY } = planMaps;

// The search looks through `searched`, and calls `show` with an id.
function connectPanel(view, words, searched = view.communities.list, show = (id) => view.communities.show(id)) {
  for (const button of all("[data-community]")) button.onclick = () => show(button.dataset.community);
  for (const button of all("[data-walk]")) button.onclick = () => view.parts.hard_walks.show(button.dataset.walk);
  for (const button of all("[data-rule]")) button.onclick = () => view.parts.broken_rules.show(button.dataset.rule);
  for (const button of all("[data-closure]")) button.onclick = () => view.parts.closures.show(button.dataset.closure);
  return enableSearch(searched, show, words);
}
