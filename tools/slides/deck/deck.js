const [WIDTH, HEIGHT, LARGEST, SMALLEST] = [1280, 720, 36, 28];
const stage = document.querySelector("main");
const notes = document.querySelector(".notes");
const slides = [...stage.querySelectorAll(".slide")];
let [at, speaker] = [0, null];

// An explorable is drawn tall, for a phone. Put its lower part, as a live copy, beside the upper.
const cutInTwo = (body, number) => {
  const upper = body.querySelector("svg");
  const { width, height } = upper.viewBox.baseVal;
  const [cut, lower] = [body.dataset.cut, upper.cloneNode()];
  const drawing = document.createElementNS(upper.namespaceURI, "g");
  drawing.id = `drawing-${number}`;
  drawing.append(...upper.childNodes);
  upper.append(drawing);
  upper.setAttribute("viewBox", `0 0 ${width} ${cut}`);
  upper.setAttribute("preserveAspectRatio", "xMidYMid slice"); // never show what is below the cut
  lower.setAttribute("viewBox", `0 ${cut} ${width} ${height - cut}`);
  lower.setAttribute("aria-hidden", true);
  lower.innerHTML = `<use href="#${drawing.id}"/>`;
  const panels = Object.assign(document.createElement("div"), { className: "panels" });
  upper.replaceWith(panels);
  panels.append(upper, lower);
};

// Give a picture the most room that its words allow. Without one, use the largest type that fits.
const fit = (body) => {
  const picture = body.querySelector(":scope > figure img");
  const spills = () => body.scrollHeight > body.clientHeight || body.scrollWidth > body.clientWidth;
  const enlargement = (beside) => {
    body.classList.toggle("beside", beside);
    const { clientWidth, clientHeight, naturalWidth, naturalHeight } = picture;
    return spills() ? 0 : Math.min(clientWidth / naturalWidth, clientHeight / naturalHeight);
  };
  if (picture && body.querySelector(":scope > .words"))
    body.classList.toggle("beside", enlargement(true) > enlargement(false));
  if (body.querySelector(":scope > :is(figure, svg, .text_html)")) return;
  for (let size = LARGEST; size >= SMALLEST; size -= 1) {
    body.style.fontSize = `${size}px`;
    if (!spills()) break;
  }
};

const scale = () => {
  const room = innerHeight * (notes.hidden ? 1 : 0.7);
  const zoom = Math.min(innerWidth / WIDTH, room / HEIGHT);
  const [left, top] = [(innerWidth - zoom * WIDTH) / 2, (room - zoom * HEIGHT) / 2];
  stage.style.transform = `translate(${left}px, ${top}px) scale(${zoom})`;
};

const heading = (slide) => slide?.querySelector("h1, h2").innerHTML ?? "the end";
const show = (number) => {
  at = Math.max(0, Math.min(slides.length - 1, number));
  slides.forEach((slide, k) => slide.classList.toggle("current", k === at));
  history.replaceState(null, "", `#${at + 1}`);
  document.querySelector("nav output").value = `${at + 1} / ${slides.length}`;
  notes.innerHTML = slides[at].querySelector("aside").innerHTML;
  if (!speaker || speaker.closed) return;
  const answer = slides[at].querySelector(".answer")?.innerHTML;
  speaker.document.querySelector("article").innerHTML = `<h2>${heading(slides[at])}</h2>
    ${notes.innerHTML} ${answer ? `<div class="answer">${answer}</div>` : ""}
    <p class="timing">Next: ${heading(slides[at + 1])}</p>`;
};

// A slide with an answer takes two steps.
const step = (forward) => {
  const slide = slides[at];
  if (slide.querySelector(".answer") && slide.classList.contains("answered") !== forward)
    slide.classList.toggle("answered");
  else show(at + (forward ? 1 : -1));
};

const openSpeaker = () => {
  if (speaker && !speaker.closed) return speaker.focus();
  speaker = open("", "", "width=720,height=640");
  if (!speaker) return toggleNotes(); // the browser refused the window
  const page = speaker.document;
  page.title = `Notes: ${document.title}`;
  page.head.append(...[...document.head.querySelectorAll("style")].map((s) => s.cloneNode(true)));
  page.body.style = "box-sizing: border-box; padding: 1em; overflow: auto; line-height: 1.4";
  page.body.innerHTML = "<time>Minute 0</time><article></article>";
  page.addEventListener("keydown", press);
  const start = Date.now();
  speaker.setInterval(() => {
    page.querySelector("time").textContent = `Minute ${Math.floor((Date.now() - start) / 60000)}`;
  }, 1000);
  show(at);
};
const toggleNotes = () => {
  notes.hidden = !notes.hidden;
  scale();
};

const ACTIONS = {
  ArrowRight: () => step(true),
  PageDown: () => step(true),
  " ": () => step(true),
  ArrowLeft: () => step(false),
  PageUp: () => step(false),
  Home: () => show(0),
  End: () => show(slides.length),
  n: toggleNotes,
  s: openSpeaker,
  f: () => (document.fullscreenElement ? document.exitFullscreen()
    : document.documentElement.requestFullscreen()),
};
const press = (event) => {
  const action = ACTIONS[event.key] ?? ACTIONS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  // An explorable's controls keep their own keys. A clicker's Page Down always moves on.
  const { target, key } = event;
  const sliding = target.matches(".current :is(input, select)") && /^(Arrow|Home|End)/.test(key);
  const pressing = target.matches("nav *, .current :is(button, select, g)") && key === " ";
  if (sliding || pressing) return;
  event.preventDefault();
  action();
};

const showAddressed = () => show((parseInt(location.hash.slice(1), 10) || 1) - 1);
addEventListener("keydown", press);
addEventListener("resize", scale);
addEventListener("hashchange", showAddressed);
document.querySelector("nav .back").onclick = () => step(false);
document.querySelector("nav .forward").onclick = () => step(true);
stage.querySelectorAll("[data-cut]").forEach(cutInTwo);
scale();
showAddressed();
addEventListener("load", async () => {
  await window.MathJax.startup?.promise;
  await document.fonts.ready;
  stage.querySelectorAll(".body").forEach(fit);
  show(at);
  stage.classList.add("ready");
});
