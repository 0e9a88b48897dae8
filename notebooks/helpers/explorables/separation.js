const { names, boundaries, links } = facts;
const menus = [...card.querySelectorAll("select")];
const boxes = card.querySelectorAll("[role=checkbox]");
const given = new Set();

// A Set or a Map visits what is added to it during a loop, so each loop is a whole search.
const leadingTo = (nodes) => {
  const kept = new Set(nodes);
  for (const node of kept) boundaries[node].forEach((other) => kept.add(other));
  return kept;
};
const shortestPath = (from, to, lines) => {
  const paths = new Map([[from, [from]]]);
  for (const [node, path] of paths)
    for (const [u, v] of lines) {
      const next = u === node ? v : v === node ? u : node;
      if (!paths.has(next)) paths.set(next, [...path, next]);
    }
  return paths.get(to) ?? [];
};

const show = () => {
  const asked = menus.map((menu) => Number(menu.value));
  asked.forEach((node) => given.delete(node));
  const kept = leadingTo([...asked, ...given]);
  const lines = links.filter(([u, v, child]) => kept.has(child) && !given.has(u) && !given.has(v));
  const path = shortestPath(...asked, lines);

  const fill = (node) => (asked.includes(node) ? "#F0E442" : given.has(node) ? "#bbb" : "#fff");
  boxes.forEach((box, node) => {
    box.setAttribute("aria-checked", given.has(node));
    box.setAttribute("aria-disabled", asked.includes(node));
    box.firstChild.setAttribute("fill", fill(node));
  });
  card.querySelectorAll(".node").forEach((part, node) => {
    part.setAttribute("opacity", !kept.has(node) ? 0 : given.has(node) ? 0.3 : 1);
    part.firstChild.setAttribute("fill", fill(node));
  });
  card.querySelectorAll(".link").forEach((part, k) => {
    const [u, v] = links[k];
    part.setAttribute("display", lines.includes(links[k]) ? "inline" : "none");
    part.firstChild.setAttribute("stroke-width", path.includes(u) && path.includes(v) ? 4 : 1.2);
  });

  const [first, second] = asked.map((node) => names[node]);
  const known = names.filter((_, node) => given.has(node)).join(", ") || "nothing";
  const route = path.map((node) => names[node]).join(" – ");
  if (first === second) say("Choose two different variables.");
  else if (route) say(`No. Given ${known}, the path ${route} is open.`);
  else say(`Yes. Given ${known}, no path joins ${first} to ${second}: they are independent.`);
};

menus.forEach((menu) => { menu.onchange = show; });
boxes.forEach((box, node) => {
  box.onclick = () => {
    if (!given.delete(node)) given.add(node);
    show();
  };
  box.onkeydown = (event) => {
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    box.onclick();
  };
});
show();
