// Plays the plan on the floor. The data is `Motion`, in page/floor/motion.rs; its names only ever become textContent.
"use strict";
(() => {
  /** @typedef {[start: number, end: number, value: any]} During */
  /** @typedef {{level: number, x: number, y: number}} Position */

  const SECONDS_TO_PLAY = 60;
  const SPEEDS = [0.125, 0.25, 0.5, 1, 2, 4];
  const PRESSES_TO_CROSS = 200;
  const ZOOM_STEP = 1.6;
  const MAX_ZOOM = 40;
  // From here on, every place is named.
  const CLOSE_ZOOM = 2.5;
  const PAN_STEP = 0.15;

  const motion = JSON.parse(document.getElementById("motion").textContent);
  const replay = document.getElementById("replay");
  const find = (selector) => replay.querySelector(selector);
  const levels = [...replay.querySelectorAll(".level > svg")];
  const [play, slider, clock, speed] = find(".player").children;
  const [progress, list] = find(".fleet").children;
  const chart = find(".scroll");
  const cursor = add(find(".sheet"), "div", "cursor");
  const decimals = Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(motion.end || 1))));
  let time = 0;
  let frame = null;
  let chosen = null;

  /** @type {(parent: Element, tag: string, className?: string, text?: string) => HTMLElement} */
  function add(parent, tag, className = "", text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  /** @type {(element: Element, text: string) => void} */
  function write(element, text) {
    if (element.textContent !== text) element.textContent = text;
  }

  /** The position of the last entry that has started, or -1. @type {(entries: During[]) => number} */
  function latest(entries) {
    let [low, high] = [0, entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (entries[middle][0] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** @type {(entries: During[]) => any[]} */
  function present(entries) {
    return entries.filter(([start, end]) => start <= time && time < end).map((entry) => entry[2]);
  }

  /** @type {(spot: number) => Position} */
  function position(spot) {
    const [, level, x, y] = motion.spots[spot];
    return { level, x, y };
  }

  /** Where a vehicle is on its latest leg. It changes floors halfway. @type {(vehicle: object, leg: number) => Position} */
  function locate({ legs, home }, leg) {
    if (leg < 0) return position(home);
    const [start, end, spot] = legs[leg];
    const [from, to] = [position(leg > 0 ? legs[leg - 1][2] : home), position(spot)];
    const share = time < end ? (time - start) / (end - start) : 1;
    if (from.level !== to.level) return share < 0.5 ? from : to;
    return { level: to.level, x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
  }

  const vehicles = motion.vehicles.map((data, at) => {
    const row = add(list, "button");
    add(row, "span", "badge", data.badge);
    add(row, "b", "", data.name).title = data.name;
    const [doing, carries, readings] = ["doing", "carries", "gauges"].map((name) => add(row, "span", name));
    const [piece, lane] = [find(`[data-vehicle="${at}"]`), find(`[data-agent="${data.agent}"]`)];
    const vehicle = { ...data, row, doing, carries, readings, piece, lane };
    for (const element of [row, piece, lane?.firstChild]) {
      element?.addEventListener("click", () => choose(chosen === vehicle ? null : vehicle));
    }
    return vehicle;
  });
  const piles = motion.piles.map(({ loads }, at) => ({ loads, piece: find(`[data-pile="${at}"]`) }));

  function choose(vehicle) {
    chosen = vehicle;
    for (const other of vehicles) {
      other.row.setAttribute("aria-pressed", other === chosen);
      for (const element of [other.piece, other.lane]) element?.classList.toggle("chosen", other === chosen);
    }
    show(time);
  }

  function showVehicle(vehicle) {
    const leg = latest(vehicle.legs);
    const here = locate(vehicle, leg);
    if (vehicle.piece.parentNode !== levels[here.level]) levels[here.level].append(vehicle.piece);
    vehicle.piece.setAttribute("transform", `translate(${here.x} ${here.y})`);
    const loads = present(vehicle.loads).join(", ");
    for (const element of [vehicle.piece, vehicle.row]) element.classList.toggle("loaded", loads !== "");
    const [, until = 0, [label, isTrip] = []] = vehicle.doings[latest(vehicle.doings)] ?? [];
    const place = motion.spots[leg < 0 ? vehicle.home : vehicle.legs[leg][2]][0];
    const isHeldUp = isTrip && leg >= 0 && time >= vehicle.legs[leg][1];
    write(vehicle.doing, time >= until ? `at ${place}` : isHeldUp ? `waits at ${place}` : label);
    write(vehicle.carries, loads);
    write(vehicle.piece.firstChild, [vehicle.name, vehicle.doing.textContent, loads].filter(Boolean).join("\n"));
    if (vehicle !== chosen) return;
    write(vehicle.readings, vehicle.gauges.map(([name, states]) => `${name}: ${states[latest(states)][2]}`).join(", "));
    const ahead = vehicle.legs.filter(([, end]) => isTrip && time < end && end <= until);
    showRoute([here, ...ahead.map((entry) => position(entry[2]))]);
  }

  /** @type {(points: Position[]) => void} */
  function showRoute(points) {
    levels.forEach((svg, level) => {
      const part = ({ x, y }, at) => (points[at].level !== level ? "" : `${points[at - 1]?.level === level ? "L" : "M"}${x} ${y}`);
      svg.querySelector(".route").setAttribute("d", points.map(part).join(""));
    });
  }

  /** @type {(moment: number) => void} */
  function show(moment) {
    time = Math.min(Math.max(moment, 0), motion.end);
    slider.value = time;
    const now = time === motion.end ? motion.end : time.toFixed(decimals);
    slider.setAttribute("aria-valuetext", `${now} ${motion.unit}`);
    write(clock, `${now} / ${motion.end} ${motion.unit}`);
    if (!chosen) showRoute([]);
    vehicles.forEach(showVehicle);
    for (const { loads, piece } of piles) {
      const names = present(loads);
      piece.classList.toggle("empty", names.length === 0);
      write(piece.firstChild, names.join(", "));
      write(piece.querySelector("text"), String(names.length));
    }
    const finished = motion.finishes.filter((end) => end <= time).length;
    write(progress, motion.finishes.length ? `${finished} of ${motion.finishes.length} loads done` : "Vehicles");
    cursor.style.setProperty("--at", time / (motion.end || 1));
    followCursor();
  }

  function followCursor() {
    const names = find(".axis .name").offsetWidth;
    const inView = cursor.offsetLeft - chart.scrollLeft;
    if (inView < names - 1 || inView > chart.clientWidth) chart.scrollLeft = cursor.offsetLeft - names - chart.clientWidth / 10;
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    write(play, "Play");
  }

  function start() {
    if (time >= motion.end) show(0);
    write(play, "Pause");
    let before = null;
    const advance = (now) => {
      show(time + (((now - (before ?? now)) / 1000) * speed.value * motion.end) / SECONDS_TO_PLAY);
      before = now;
      if (time < motion.end) frame = requestAnimationFrame(advance);
      else pause();
    };
    frame = requestAnimationFrame(advance);
  }

  /** Zooming and panning, by buttons, keys, dragging, and the wheel with Ctrl. @type {(svg: SVGSVGElement) => void} */
  function addLens(svg) {
    const { x, y, width, height } = svg.viewBox.baseVal;
    const view = { x, y, zoom: 1 };
    const look = (left, top, zoom) => {
      view.zoom = zoom;
      view.x = Math.min(Math.max(left, x), x + width - width / zoom);
      view.y = Math.min(Math.max(top, y), y + height - height / zoom);
      svg.setAttribute("viewBox", `${view.x} ${view.y} ${width / zoom} ${height / zoom}`);
      svg.style.setProperty("--shrink", Math.min(zoom, 1.25) / zoom);
      svg.classList.toggle("enlarged", zoom > 1);
      svg.classList.toggle("close", zoom >= CLOSE_ZOOM);
    };
    const zoomBy = (factor, fixed = { x: view.x + width / view.zoom / 2, y: view.y + height / view.zoom / 2 }) => {
      const zoom = Math.min(Math.max(view.zoom * factor, 1), MAX_ZOOM);
      look(fixed.x - ((fixed.x - view.x) * view.zoom) / zoom, fixed.y - ((fixed.y - view.y) * view.zoom) / zoom, zoom);
    };
    const lens = add(svg.parentNode, "div", "lens");
    for (const [text, name, factor] of [["+", "Zoom in", ZOOM_STEP], ["−", "Zoom out", 1 / ZOOM_STEP]]) {
      Object.assign(add(lens, "button", "", text), { title: name, ariaLabel: name, onclick: () => zoomBy(factor) });
    }
    svg.parentNode.addEventListener("keydown", (event) => {
      const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
      if (right === undefined || view.zoom === 1) return;
      event.preventDefault();
      look(view.x + (right * PAN_STEP * width) / view.zoom, view.y + (down * PAN_STEP * height) / view.zoom, view.zoom);
    });
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      zoomBy(ZOOM_STEP ** (-event.deltaY / 100), pointer);
    }, { passive: false });
    svg.addEventListener("pointermove", (event) => {
      const scale = svg.getScreenCTM().a;
      if (event.buttons === 1) look(view.x - event.movementX / scale, view.y - event.movementY / scale, view.zoom);
    });
  }

  const toggle = () => (frame === null ? start() : pause());
  play.addEventListener("click", toggle);
  slider.max = motion.end;
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  slider.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction) show(time + (direction * motion.end) / PRESSES_TO_CROSS);
    else if (event.key === " ") toggle();
    else return;
    event.preventDefault();
  });
  chart.addEventListener("click", (event) => {
    const track = event.target.closest(".track")?.getBoundingClientRect();
    if (track) show(((event.clientX - track.left) / track.width) * motion.end);
  });
  find(".zoom").addEventListener("change", followCursor);
  for (const factor of SPEEDS) speed.add(new Option(`all in ${SECONDS_TO_PLAY / factor} s`, factor, false, factor === 1));
  levels.forEach(addLens);
  clock.style.minWidth = `${2 * motion.end.toFixed(decimals).length + motion.unit.length + 3}ch`;
  find(".player").hidden = false;
  find(".fleet").hidden = vehicles.length === 0;
  choose(null);
})();
