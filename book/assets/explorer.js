// Shows an explorer from the frames that frames.py drew. This stands in for the Python kernel,
// and the notebooks' own stage.js does the drawing, the hovering and the keys.

import stage from "./stage.js";

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

async function load(address) {
  const response = await fetch(address);
  const json = response.body.pipeThrough(new DecompressionStream("gzip"));
  const { whole, parts } = await new Response(json).json();
  function unpack(value) {
    if (value === null || typeof value !== "object") return value;
    if ("$part" in value) return parts[value.$part];
    for (const key of Object.keys(value)) value[key] = unpack(value[key]);
    return value;
  }
  return unpack(whole);
}

// Each of these makes a control, which calls `move` with its new place among its options.
// It returns a function that shows a place, given the last place that is allowed.
const CONTROLS = {
  ticks(row, { label, options }, move) {
    const group = add(row, "span", { role: "group", ariaLabel: label, textContent: label });
    const boxes = options.map((option) => {
      const named = add(group, "label");
      const box = add(named, "input", { type: "checkbox" });
      named.append(option);
      return box;
    });
    group.onchange = () => move(boxes.reduce((bits, box, i) => bits + (box.checked ? 2 ** i : 0), 0));
    return (place) => boxes.forEach((box, i) => (box.checked = Boolean((place >> i) & 1)));
  },

  switch(row, { label }, move) {
    const named = add(row, "label");
    const box = add(named, "input", { type: "checkbox", onchange: () => move(Number(box.checked)) });
    named.append(label);
    return (place) => (box.checked = place === 1);
  },

  list(row, { label, options }, move) {
    const list = add(add(row, "label", { textContent: label }), "select", { ariaLabel: label });
    for (const option of options) add(list, "option", { textContent: option });
    list.onchange = () => move(list.selectedIndex);
    return (place) => (list.selectedIndex = place);
  },

  order: (...all) => CONTROLS.list(...all),

  slider(row, { label, options }, move) {
    const named = add(row, "label", { textContent: label });
    const slider = add(named, "input", { type: "range", ariaLabel: label });
    const value = add(named, "span", { className: "value" });
    slider.oninput = () => move(slider.valueAsNumber);
    return (place, last) => {
      slider.max = last;
      slider.value = place;
      slider.ariaValueText = value.textContent = options[place];
    };
  },
};

class Explorer {
  constructor(figure, recording) {
    Object.assign(this, recording);
    this.places = this.start;
    this.scene = this.states[this.start];
    const element = document.createElement("div");
    const row = add(element, "div", { className: "controls" });
    this.shows = this.controls.map((control, i) =>
      CONTROLS[control.kind](row, control, (place) => this.go(this.places.with(i, place))),
    );
    if (this.controls.length) {
      add(row, "button", { textContent: "Reset", onclick: () => this.go(this.start, false) });
    }
    figure.querySelector("img").replaceWith(element);
    stage.render({ model: this, el: add(element, "div") })(); // the call stops its wait for widgets
    this.go(this.start, false);
    figure.dataset.ready = true;
  }

  // The last place that control i has, given the others. A search's number of steps varies.
  last(places, i) {
    return this.controls[i].options.findLastIndex((_, place) => places.with(i, place) in this.states);
  }

  go(places, compares = true) {
    if (!(places in this.states)) {
      const slider = this.controls.findLastIndex((control) => control.kind === "slider");
      places = places.with(slider, this.last(places, slider));
    }
    const comparison = compares && this.comparisons[`${this.places[0]}>${places[0]}`];
    this.scene = { ...this.states[places], serial: places.join() };
    if (comparison) this.scene.below = comparison;
    this.places = places;
    this.shows.forEach((show, i) => show(places[i], this.last(places, i)));
    this.redraw();
  }

  // The state, one slider's move away, in which the dragged thing is nearest to the pointer.
  dragged({ panel, target, position, x, y }) {
    const axes = this.scene.panels[panel];
    const gap = (at, to, { limits }) => (at === null ? 0 : (at - to) / (limits[1] - limits[0]));
    const distance = (places) => {
      const spots = this.states[places]?.panels[panel]?.targets[target];
      if (!spots) return Infinity;
      const i = spots.positions.indexOf(position);
      return Math.hypot(gap(spots.x[i], x, axes.x), gap(spots.y[i], y, axes.y));
    };
    const near = this.controls.flatMap(({ kind, options }, i) =>
      ["slider", "order"].includes(kind) ? options.map((_, place) => this.places.with(i, place)) : [],
    );
    return near.reduce((best, places) => (distance(places) < distance(best) ? places : best), this.places);
  }

  clicked({ panel, target, position }) {
    const spots = this.scene.panels[panel].targets[target];
    return Object.assign([...this.places], spots.click[spots.positions.indexOf(position)]);
  }

  // These three are what stage.js asks of a widget's model.

  get(name) {
    if (name === "scene") return JSON.stringify(this.scene);
    if (name === "frames") return this.scene.frames.map((frame) => frame.svg);
    return this[name];
  }

  on(_, redraw) {
    this.redraw = redraw;
  }

  send(event) {
    queueMicrotask(() => this.go("x" in event ? this.dragged(event) : this.clicked(event)));
  }
}

for (const figure of document.querySelectorAll("[data-frames]")) {
  load(figure.dataset.frames).then((recording) => new Explorer(figure, recording));
}
