const menu = card.querySelector("select");
const [turn, run, skip] = card.querySelectorAll("button");
let y, turns, tally, seed, timer;

// A linear congruential generator, so that every reader sees the same chain.
const uniform = () => {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return seed / 2 ** 32;
};
const takeTurn = () => {
  const unit = turns % 4;
  const neighbours = y[(unit + 1) % 4] + y[(unit + 3) % 4];
  const chance = 1 / (1 + Math.exp(-facts.strengths[menu.value] * (neighbours - 1)));
  y[unit] = Number(uniform() < chance);
  turns += 1;
  if (unit === 3) tally[y[0] + y[1] + y[2] + y[3]] += 1;
  return `Unit ${unit} has ${neighbours} of 2 neighbours at 1, so its chance of a 1 is `
    + `${chance.toFixed(3)}. It draws ${y[unit]}.`;
};

const show = (news) => {
  const sweeps = Math.floor(turns / 4);
  const shares = tally.map((count) => count / Math.max(sweeps, 1));
  card.querySelectorAll(".unit").forEach((part, unit) => {
    const [halo, disc, , value] = part.children;
    halo.setAttribute("fill", unit === (turns - 1) % 4 ? "#F0E442" : "none");
    disc.setAttribute("fill", y[unit] ? "#56B4E9" : "#fff");
    value.textContent = `is ${y[unit]}`;
  });
  card.querySelectorAll("rect").forEach((bar, ones) => {
    bar.setAttribute("y", facts.floor - facts.scale * shares[ones]);
    bar.setAttribute("height", facts.scale * shares[ones]);
  });
  card.querySelectorAll(".exact").forEach((mark, ones) => {
    const level = facts.floor - facts.scale * facts.exact[menu.value][ones];
    mark.setAttribute("transform", `translate(0 ${level})`);
  });
  const listed = shares.map((share) => share.toFixed(2)).join(", ");
  say(`${news} Sweeps: ${sweeps.toLocaleString("en")}.${sweeps ? ` Shares: ${listed}.` : ""}`);
};
const setRunning = (running) => {
  clearInterval(timer);
  timer = running && setInterval(() => show(takeTurn()), 150);
  run.textContent = running ? "Pause" : "Run";
  card.querySelector(".status").setAttribute("aria-live", running ? "off" : "polite");
};
const restart = () => {
  [y, turns, tally, seed] = [[0, 0, 0, 0], 0, [0, 0, 0, 0, 0], 0];
  setRunning(false);
  show("The chain starts with every outcome at 0.");
};

menu.onchange = restart;
turn.onclick = () => { setRunning(false); show(takeTurn()); };
run.onclick = () => setRunning(!timer);
skip.onclick = () => {
  for (let k = 1; k < 4000; k += 1) takeTurn();
  show(takeTurn());
};
restart();
