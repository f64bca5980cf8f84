// Shows the panels that Python draws, and reports drags, clicks and key presses to it.
// Python sends SVG and HTML in which users' text is already escaped. All other text is set as text.

const SVG = "http://www.w3.org/2000/svg";
const HIT_RADIUS = 9; // how near the pointer must come to a target, in points
const STOPPED =
  "The kernel has stopped, so this is now a still picture. To use it again, choose Run > Run All Cells.";

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent.namespaceURI === SVG;
  const element = inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Writing the same text again would make the browser lay the page out again.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Between a value on an axis and the share of the way along it.
function share(axis, value) {
  const scale = axis.log ? Math.log : Number;
  const [low, high] = axis.limits.map((limit) => scale(limit));
  return (scale(value) - low) / (high - low);
}

function valueAt(axis, share) {
  const [low, high] = axis.limits;
  const inside = Math.min(Math.max(share, 0), 1);
  return axis.log ? low * (high / low) ** inside : low + inside * (high - low);
}

// One request is in flight at a time. Of the moves made meanwhile, only the newest is kept.
class RequestQueue {
  constructor(model) {
    this.model = model;
    this.queue = [];
    this.busy = false;
  }

  send(event, isRelative = false) {
    const last = this.queue.at(-1);
    const same = last && ["panel", "target", "position"].every((key) => last[key] === event[key]);
    if (same && "x" in last && "x" in event) {
      last.x = isRelative ? last.x + event.x : event.x;
      last.y = isRelative ? last.y + event.y : event.y;
    } else {
      this.queue.push(event);
    }
    if (!this.busy) this.next();
  }

  next() {
    clearTimeout(this.timeout);
    this.busy = this.queue.length > 0;
    if (!this.busy) return;
    this.model.send(this.queue.shift());
    this.timeout = setTimeout(() => this.next(), 3000); // in case no answer comes
  }
}

class Panel {
  constructor(parent, index, window, requests) {
    this.index = index;
    this.requests = requests;
    const width = window[2];
    this.element = add(parent, "figure", { class: "course-panel" });
    this.element.style.cssText =
      `flex: ${width} 1 ${1.1 * width}px; min-width: ${0.95 * width}px; max-width: ${1.4 * width}px`;
    this.title = add(this.element, "figcaption", { class: "course-title" });
    this.svg = add(this.element, "svg", { viewBox: window.join(" "), "data-lm-suppress-shortcuts": true });
    this.frame = add(this.svg, "g", { "aria-hidden": true });
    this.marks = add(this.svg, "g", { "aria-hidden": true, class: "course-marks" });
    this.grips = add(this.svg, "g");
    this.ring = add(this.svg, "circle", { class: "course-ring", r: 0 });
    this.key = add(this.element, "div", { class: "course-key" });
    this.help = add(this.element, "div", { class: "course-help" });
    this.keys = add(this.element, "div", { class: "course-help course-keys" });
    this.tip = add(this.element, "div", { class: "course-tip", role: "status" });
    this.current = null; // the target that the pointer or the keyboard is on
    this.svg.onpointerdown = (event) => this.press(event);
    this.svg.onpointermove = (event) => this.move(event);
    this.svg.onpointerup = () => this.release();
    this.svg.onpointercancel = () => (this.held = null);
    this.svg.onpointerleave = this.svg.onblur = () => this.held || this.choose(null);
    this.svg.onkeydown = (event) => this.keyDown(event);
  }

  show(scene, frame) {
    this.scene = scene;
    this.element.hidden = !scene;
    if (!scene) return;
    if (frame !== this.frameText) this.frame.innerHTML = this.frameText = frame;
    if (scene.marks !== this.marksText) this.marks.innerHTML = this.marksText = scene.marks;
    setText(this.title, (this.title.title = scene.title));
    this.showLegend(scene);

    this.spots = scene.targets.flatMap((target, t) =>
      target.names.map((name, i) => ({
        name, target: t, position: target.positions[i], x: target.x[i], y: target.y[i],
        along: target.along, click: target.click, shape: target.shape,
      })),
    ).filter((spot) => spot.shape !== "point" || (spot.x !== null && spot.y !== null));
    this.grips.replaceChildren();
    for (const spot of this.spots.filter((spot) => !["point", "surface"].includes(spot.shape))) {
      const [cx, cy] = this.place(spot);
      add(this.grips, "circle", { class: "course-grip", cx, cy, r: 4.5 });
    }
    this.describe();
    const { target, position } = this.current ?? {};
    this.choose(this.spots.find((spot) => spot.target === target && spot.position === position));
  }

  showLegend({ keyTitle, key }) {
    const text = JSON.stringify([keyTitle, key]);
    if (text === this.keyText) return;
    this.keyText = text;
    this.key.replaceChildren();
    if (keyTitle) add(this.key, "span", {}, `${keyTitle}:`);
    for (const entry of key) {
      const item = add(this.key, "span");
      add(item, "span", { style: `color: ${entry.colour}`, "aria-hidden": true }, entry.sign);
      item.append(` ${entry.name}`);
    }
  }

  // The text alternative, and what can be done here.
  describe() {
    const { title, x, y, note } = this.scene;
    const drags = this.spots.some((spot) => spot.along);
    const clicks = this.spots.some((spot) => spot.click);
    const keys = [];
    if (this.spots.length > 1) keys.push("Arrow keys choose.");
    if (drags) keys.push(this.spots.length > 1 ? "Shift and an arrow key moves." : "Arrow keys move.");
    if (clicks) keys.push("Enter clicks.");
    const axes = [y.label, x.label].filter(Boolean).join(" against ");
    setText(this.help, note);
    setText(this.keys, keys.join(" "));
    this.svg.setAttribute("role", this.spots.length ? "application" : "img");
    this.svg.setAttribute("aria-label", [title, axes, note, ...keys].filter(Boolean).join(". ") || "Picture");
    this.svg.setAttribute("tabindex", this.spots.length ? 0 : -1);
    this.svg.classList.toggle("course-drags", drags);
  }

  // Where a target is in the SVG. A line's grip is at its end, and a point off the plot at the edge.
  place(spot) {
    const [left, top, width, height] = this.scene.box;
    const inside = (share) => Math.min(Math.max(share, 0), 1);
    const middle = spot.shape === "surface" ? 0.5 : 0.97;
    const across = spot.x === null ? middle : inside(share(this.scene.x, spot.x));
    const up = spot.y === null ? middle : inside(share(this.scene.y, spot.y));
    return [left + across * width, top + (1 - up) * height];
  }

  pointer(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [at.x, at.y];
  }

  nearest([x, y]) {
    let best = this.spots.find((spot) => spot.shape === "surface");
    let least = HIT_RADIUS;
    for (const spot of this.spots.filter((spot) => spot.shape !== "surface")) {
      const [cx, cy] = this.place(spot);
      const distance = Math.hypot(spot.x === null ? 0 : cx - x, spot.y === null ? 0 : cy - y);
      // A grip wins over a point that lies under it.
      const counted = spot.shape === "point" ? distance : distance - (distance < HIT_RADIUS ? HIT_RADIUS : 0);
      if (counted < least) [best, least] = [spot, counted];
    }
    return best;
  }

  choose(spot) {
    this.current = spot ?? null;
    const marked = spot && spot.shape !== "surface";
    this.ring.setAttribute("r", marked ? 7 : 0);
    const cursors = { x: "ew-resize", y: "ns-resize", xy: "grab" };
    this.svg.style.cursor = spot ? (cursors[spot.along] ?? (spot.click ? "pointer" : "")) : "";
    let text = "";
    if (marked) {
      const [cx, cy] = this.place(spot);
      this.ring.setAttribute("cx", cx);
      this.ring.setAttribute("cy", cy);
      const values = ["x", "y"]
        .filter((axis) => spot[axis] !== null && this.scene[axis].numeric)
        .map((axis) => Number(spot[axis].toPrecision(5)));
      text = values.length ? `${spot.name} (${values.join(", ")})` : spot.name;
      const window = this.svg.viewBox.baseVal;
      const across = (cx - window.x) / window.width;
      const top = `calc(${(cy - window.y) * (this.svg.clientWidth / window.width)}px - 0.9em)`;
      const side = across < 0.5 ? `left: ${100 * across}%` : `right: ${100 - 100 * across}%`;
      this.tip.style.cssText = `${side}; top: ${top}`;
    }
    setText(this.tip, text);
  }

  report(spot, more = {}, isRelative = false) {
    this.requests.send({ panel: this.index, target: spot.target, position: spot.position, ...more }, isRelative);
  }

  // Move a target from one place in the SVG to another.
  shift(spot, from, to) {
    const [left, top, width, height] = this.scene.box;
    if (spot.shape === "surface") {
      this.report(spot, { x: (to[0] - from[0]) / width, y: (from[1] - to[1]) / height }, true);
      return;
    }
    const x = valueAt(this.scene.x, (to[0] - left) / width);
    const y = valueAt(this.scene.y, 1 - (to[1] - top) / height);
    this.report(spot, {
      x: spot.along.includes("x") ? x : (spot.x ?? x),
      y: spot.along.includes("y") ? y : (spot.y ?? y),
    });
  }

  press(event) {
    const at = this.pointer(event);
    let spot = this.nearest(at);
    // A point that only has a name lets the press through to the surface under it.
    if (!spot?.along && !spot?.click) spot = this.spots.find((spot) => spot.shape === "surface") ?? spot;
    this.choose(spot);
    if (event.button !== 0 || !spot || !(spot.along || spot.click)) return;
    this.held = { spot, start: at, last: at, place: this.place(spot), moved: false };
    this.svg.setPointerCapture(event.pointerId);
    event.preventDefault();
  }

  move(event) {
    const at = this.pointer(event);
    if (!this.held) return this.choose(this.nearest(at));
    const { spot, start, last, place } = this.held;
    this.held.moved ||= Math.hypot(at[0] - start[0], at[1] - start[1]) > 2.5;
    if (!this.held.moved || !spot.along) return;
    if (spot.shape === "surface") this.shift(spot, last, at);
    else this.shift(spot, place, [place[0] + at[0] - start[0], place[1] + at[1] - start[1]]);
    this.held.last = at;
  }

  release() {
    if (this.held && !this.held.moved && this.held.spot.click) this.report(this.held.spot);
    this.held = null;
  }

  keyDown(event) {
    const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const alone = this.spots.length === 1;
    const spot = alone ? this.spots[0] : this.current;
    if (direction && spot?.along && (alone || event.shiftKey)) {
      const from = this.place(spot);
      const [, , width, height] = this.scene.box;
      this.choose(spot);
      this.shift(spot, from, [from[0] + (direction[0] * width) / 25, from[1] + (direction[1] * height) / 25]);
    } else if (direction && this.spots.length) {
      // Left and right go through the targets across the plot; up and down, up it.
      const axis = direction[0] ? 0 : 1;
      const rank = (spot) => (spot.shape === "point" ? this.place(spot)[axis] : -1e6);
      const order = [...this.spots].sort((a, b) => rank(a) - rank(b));
      const from = spot ? order.indexOf(spot) : direction[axis] > 0 ? -1 : 0;
      this.choose(order.at((from + direction[axis]) % order.length));
    } else if (["Enter", " "].includes(event.key) && !event.shiftKey && spot?.click) {
      this.report(spot);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }
}

// ipywidgets gives a slider's handle no name, and lets the notebook take its arrow keys.
function nameSliders(explorer) {
  for (const handle of explorer.querySelectorAll(".noUi-handle:not([aria-label])")) {
    const label = handle.closest(".widget-slider")?.querySelector(".widget-label")?.textContent;
    if (label) handle.setAttribute("aria-label", label);
    handle.setAttribute("data-lm-suppress-shortcuts", true);
  }
}

function render({ model, el }) {
  el.classList.add("course-picture");
  const stage = add(el, "div", { class: "course-stage", role: "group", "aria-label": model.get("about") });
  add(stage, "div", { class: "course-stopped" }, STOPPED);
  const above = add(stage, "div", { class: "course-above", "aria-live": "polite" });
  const row = add(stage, "div", { class: "course-panels" });
  const below = add(stage, "div", { class: "course-below", "aria-live": "polite" });
  const requests = new RequestQueue(model);
  const panels = model.get("windows").map((window, i) => new Panel(row, i, window, requests));

  function show() {
    const scene = JSON.parse(model.get("scene"));
    panels.forEach((panel, i) => panel.show(scene.panels[i], model.get("frames")[i]));
    for (const [part, html] of [[above, scene.above], [below, scene.below]]) {
      if (part.shown !== html) part.innerHTML = part.shown = html;
    }
    stage.dataset.serial = scene.serial;
    requests.next();
  }
  model.on("change:scene", show);
  show();

  // The controls are built in their own time, so look for sliders until they have settled.
  let looks = 0;
  const looking = setInterval(() => {
    const explorer = el.closest(".course-explorer");
    if (explorer) nameSliders(explorer);
    if (explorer && ++looks > 40) clearInterval(looking);
  }, 250);
  return () => clearInterval(looking);
}

export default { render };
