// The map of one option. Marks keep their size on the screen, so they are drawn again at each zoom.

const MOST_LABELS = 80;
const MOST_ZOOM = 200;
const SINK_RADIUS = 9; // pixels
const ground = plan.ground;
const view = { zoom: 1, x: ground.size[0] / 2, y: ground.size[1] / 2 };

function polygon(x, y, radii) {
  const corners = radii.map((radius, index) => {
    const angle = (2 * Math.PI * index) / radii.length;
    return `${x + radius * Math.sin(angle)} ${y - radius * Math.cos(angle)}`;
  });
  return `M${corners.join("L")}z`;
}

// Each gives the SVG path of a mark of radius r.
const SHAPES = {
  circle: (x, y, r) => `M${x} ${y - r}a${r} ${r} 0 0 1 0 ${2 * r}a${r} ${r} 0 0 1 0 ${-2 * r}z`,
  square: (x, y, r) => `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (x, y, r) => polygon(x, y, Array(4).fill(1.35 * r)),
  pentagon: (x, y, r) => polygon(x, y, Array(5).fill(1.25 * r)),
  spark: (x, y, r) => polygon(x, y, Array(4).fill([1.6 * r, 0.8 * r]).flat()),
  triangle: (x, y, r) => polygon(x, y, Array(3).fill(1.2 * r)),
  star: (x, y, r) => polygon(x, y, Array(5).fill([1.2 * r, 0.5 * r]).flat()),
  cross: (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  crossedSquare: (x, y, r) => SHAPES.square(x, y, r) + SHAPES.cross(x, y, r),
  line: (x, y, r) => `M${x - r} ${y}h${2 * r}`,
  wedge: (x, y, r) => sector({ x: x - r, y, fieldOfView: 70, heading: 90 }, 2 * r),
};
const KIND_SHAPES = ["circle", "diamond", "spark", "pentagon"];

function sector({ x, y, fieldOfView, heading }, r) {
  if (fieldOfView === undefined || fieldOfView >= 360) return SHAPES.circle(x, y, r);
  const [first, middle, last] = [-0.5, 0, 0.5].map((share) => {
    const angle = ((heading + share * fieldOfView) * Math.PI) / 180;
    return `${x + r * Math.sin(angle)} ${y - r * Math.cos(angle)}`;
  });
  return `M${x} ${y}L${first}A${r} ${r} 0 0 1 ${middle}A${r} ${r} 0 0 1 ${last}z`;
}

// Collects the elements of a map, and a legend of just those that it has.
class Drawing {
  elements = [];
  legend = new Map();

  path(style, d, label, shape = "square", children = []) {
    if (!d) return;
    this.elements.push(svg("path", { class: style, d }, children));
    this.explain(style, label, shape);
  }

  mark(style, shape, [x, y], r, label, title) {
    this.path(style, SHAPES[shape](x, y, r), label, shape, [svg("title", {}, title)]);
  }

  picture(href, [x, y, width, height]) {
    if (href) this.elements.push(svg("image", { href, x, y, width, height, preserveAspectRatio: "none" }));
  }

  explain(style, label, shape = "square") {
    if (label) this.legend.set(`${style} ${label}`, { style, label, shape });
  }
}

function drawCoverage(drawing, option) {
  const times = plan.k > 1 ? ` ${plan.k} times` : "";
  if (!plan.senses) return drawing.path("plain", ground.field);
  drawing.explain("covered", `covered${times}`);
  drawing.path("uncovered", ground.field, `not covered${times}`);
  const start = drawing.elements.length;
  const footprints = (sensors) => sensors.map((sensor) => sector(sensor, sensor.range)).join("");
  const cutOff = option.sensors.filter((sensor) => plan.radio && !sensor.next);
  if (cutOff.length) drawing.explain("cut-off", "covered, but cut off");
  if (!option.picture) {
    drawing.path("cut-off", footprints(cutOff));
    drawing.path("covered", footprints(option.sensors.filter((sensor) => !plan.radio || sensor.next)));
    drawing.path("reach", footprints(option.sensors));
  }
  drawing.picture(option.picture, ground.pictureBox);
  drawing.picture(ground.relief, ground.box);
  drawing.elements.push(svg("g", { "clip-path": "url(#in-field)" }, drawing.elements.splice(start)));
}

function drawGround(drawing) {
  if (!plan.senses) drawing.picture(ground.relief, ground.box);
  drawing.path("keep-out", ground.keepOut, "keep out", "crossedSquare");
  drawing.path("outline", ground.field);
  drawing.path("solid", ground.solid, "obstacle");
  drawing.path("wall", ground.walls, "wall", "line");
  drawing.path("allowed", ground.allowed, "allowed", "line");
}

function drawTargets(drawing, option, pixel) {
  const r = pixel * Math.min(Math.max((70 * view.zoom) / Math.sqrt(plan.targets.length), 1.2), 4.5);
  const looks = [
    ["target-missed", "cross", "missed target"],
    ["target-cut-off", "triangle", "target seen, but cut off"],
    ["target", "triangle", "target"],
  ];
  plan.targets.forEach(([id, ...place], index) => {
    const [style, shape, label] = looks[option.targets[index]];
    drawing.mark(style, shape, place, shape === "cross" ? 0.8 * r : r, label, `${id}: ${label}`);
  });
}

function drawNetwork(drawing, option, pixel) {
  const { sensors, sinks } = option;
  const r = pixel * Math.min(Math.max((45 * view.zoom) / Math.sqrt(sensors.length + 1), 2), 5);
  const each = (list, pathOf) => list.map(pathOf).join("");
  const wedge = (sensor) => sector(sensor, Math.min(sensor.range, 4.5 * r));
  const route = ({ x, y, next }) => `M${x} ${y}L${next.x} ${next.y}`;
  const move = ({ x, y, dx, dy }) => `M${x} ${y}l${dx} ${dy}${SHAPES.circle(x + dx, y + dy, r / 3)}`;
  drawing.path("site", each(ground.sites, ([x, y]) => SHAPES.circle(x, y, 1.6 * pixel)), "candidate site", "circle");
  if (plan.radio) drawing.path("route", each(sensors.filter((sensor) => sensor.next), route), "route", "line");
  drawing.path("move", each(sensors.filter((sensor) => sensor.dx || sensor.dy), move), "move", "line");
  drawing.path("view", each(sensors.filter((sensor) => sensor.fieldOfView), wedge), "field of view", "wedge");
  drawTargets(drawing, option, pixel);
  for (const sensor of sensors) {
    const place = [sensor.x, sensor.y];
    const title = [sensor.id, sensor.status, sensor.kind, sensor.fieldOfView && `heading ${sensor.trueHeading}\u00b0`];
    let [style, shape, label] = [sensor.status === "existing" ? "existing" : "moved", "square", `${sensor.status} sensor`];
    if (sensor.status === "new") {
      style = sensor.range ? "new" : "relay";
      shape = KIND_SHAPES[Math.max(plan.kinds.indexOf(sensor.kind), 0) % KIND_SHAPES.length];
      label = sensor.kind || label;
    }
    if (plan.radio && !sensor.next) drawing.path("disconnected", SHAPES.circle(...place, 2 * r), "disconnected", "circle");
    drawing.mark(style, shape, place, shape === "square" ? 0.85 * r : r, label, title.filter(Boolean).join(", "));
  }
  for (const sink of plan.radio ? sinks : []) {
    drawing.mark(sink.isNew ? "new-sink" : "sink", "star", [sink.x, sink.y], SINK_RADIUS * pixel, sink.isNew ? "new sink" : "sink", sink.id);
  }
}

// Ids are written once few enough sensors are in view, and never over each other or over a sink.
// One goes to the upper right of its sensor, or else to the first of the other three corners that is free.
function drawLabels(drawing, option, pixel, [left, top, width, height]) {
  const inView = option.sensors.filter(({ x, y }) => x > left && x < left + width && y > top && y < top + height);
  const star = 1.2 * SINK_RADIUS * pixel;
  const taken = (plan.radio ? option.sinks : []).map(({ x, y }) => [x - star, y - star, x + star, y + star]);
  const isFree = (box) => taken.every((other) => other[2] <= box[0] || box[2] <= other[0] || other[3] <= box[1] || box[3] <= other[1]);
  for (const { id, x, y } of inView.length <= MOST_LABELS ? inView : []) {
    const text = shortened(id, 14);
    const length = 6.5 * text.length;
    const corners = [[7, -14], [-7 - length, -14], [7, 3], [-7 - length, 3]]; // of the label's box, in pixels
    const boxes = corners.map(([dx, dy]) => [x + dx * pixel, y + dy * pixel, x + (dx + length) * pixel, y + (dy + 12) * pixel]);
    const box = boxes.find(isFree);
    if (!box) continue;
    taken.push(box);
    const isOnTheLeft = box[0] < x;
    const label = mapText(text, isOnTheLeft ? box[2] : box[0], box[1] + 9 * pixel, pixel);
    drawing.elements.push(filled(label, { "text-anchor": isOnTheLeft ? "end" : "start" }, []));
  }
}

function drawScale(drawing, pixel, [left, top, , height]) {
  const metres = roundStep((60 * pixel) / ground.perMetre);
  const [x, y] = [left + 10 * pixel, top + height - 7 * pixel];
  const length = metres * ground.perMetre;
  drawing.path("scale", `M${x} ${y - 5 * pixel}V${y}h${length}v${-5 * pixel}`);
  drawing.elements.push(mapText(`${numberText(metres)} m`, x + length + 5 * pixel, y, pixel));
}

function mapText(text, x, y, pixel) {
  return svg("text", { transform: `translate(${x} ${y}) scale(${pixel})`, "font-size": 11, "stroke-width": 2.5 }, text);
}

// The units of the map in a pixel of the screen, and the part of the map that is in view.
function viewBox() {
  const { clientWidth, clientHeight } = byId("map");
  const pixel = Math.max(ground.size[0] / (clientWidth - 50), ground.size[1] / (clientHeight - 50)) / view.zoom;
  const [width, height] = [clientWidth * pixel, clientHeight * pixel];
  return [pixel, [view.x - width / 2, view.y - height / 2, width, height]];
}

function drawMap(option) {
  const map = byId("map");
  map.setAttribute("height", Math.round(((map.clientWidth - 50) * ground.size[1]) / ground.size[0]) + 50);
  const [pixel, box] = viewBox();
  const drawing = new Drawing();
  drawCoverage(drawing, option);
  drawGround(drawing);
  drawNetwork(drawing, option, pixel);
  drawLabels(drawing, option, pixel, box);
  drawScale(drawing, pixel, box);
  map.setAttribute("viewBox", box.join(" "));
  map.classList.toggle("zoomed", view.zoom > 1);
  const tile = { id: "hatch", width: 8, height: 8, patternUnits: "userSpaceOnUse", patternTransform: `scale(${pixel})` };
  map.replaceChildren(
    svg("clipPath", { id: "in-field" }, svg("path", { d: ground.field })),
    svg("pattern", tile, svg("polyline", { class: "hatch", points: "0 0 8 8 4 4 8 0 0 8" })),
    svg("g", {}, drawing.elements),
  );
  const entries = [...drawing.legend.values()].map(({ style, label, shape }) => {
    const mark = svg("path", { class: style, d: SHAPES[shape](0, 0, shape === "line" ? 9 : 6.5) });
    return html("li", {}, [svg("svg", { viewBox: "-10 -10 20 20", "aria-hidden": "true" }, mark), label]);
  });
  byId("legend").replaceChildren(...entries);
}

function setUpZoom(redraw) {
  const map = byId("map");
  const pan = (right, down) => {
    const [pixel] = viewBox();
    view.x = Math.min(Math.max(view.x + right * pixel, 0), ground.size[0]);
    view.y = Math.min(Math.max(view.y + down * pixel, 0), ground.size[1]);
    map.setAttribute("viewBox", viewBox()[1].join(" "));
  };
  // The point so many pixels from the middle stays where it is.
  const zoom = (factor, right = 0, down = 0) => {
    pan(right, down);
    view.zoom = Math.min(Math.max(view.zoom * factor, 1), MOST_ZOOM);
    pan(-right, -down);
    if (view.zoom === 1) [view.x, view.y] = ground.size.map((side) => side / 2);
    redraw();
  };
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-all").onclick = () => zoom(0);
  map.onkeydown = (event) => {
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    const step = { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] }[event.key];
    if ((factor === undefined && !step) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (!step) return zoom(factor);
    pan(...step);
    redraw();
  };
  map.onwheel = (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const box = map.getBoundingClientRect();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2);
  };
  map.onpointerdown = (event) => map.setPointerCapture(event.pointerId);
  map.onpointermove = (event) => {
    if (map.hasPointerCapture(event.pointerId)) pan(-event.movementX, -event.movementY);
  };
  map.onlostpointercapture = redraw;
}
