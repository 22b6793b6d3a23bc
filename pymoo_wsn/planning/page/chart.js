// The front as a chart. Its points are a group of radio buttons, so Tab reaches it and the arrow keys go through it.

const CHART_HEIGHT = 290;
const OPTION_NUMBER = -1; // in place of a metric's index

function chartAxis(metricIndex, nTicks) {
  const metric = plan.metrics[metricIndex];
  const given = plan.options.map((option, index) => {
    if (!metric) return index + 1;
    return option.values[metricIndex] === null ? null : option.values[metricIndex] * metric.factor;
  });
  const known = given.filter((value) => value !== null);
  const least = known.length ? Math.min(...known) : 0;
  const most = known.length ? Math.max(...known) : 0;
  const span = most - least || Math.abs(most) / 5 || 1;
  const step = Math.max(roundStep(span / nTicks), known.every(Number.isInteger) ? 1 : 0, Math.abs(most) * 1e-9);
  const padding = most > least ? span / 20 : span / 2;
  const low = least - padding;
  const high = most + padding;
  const ticks = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) ticks.push(count * step);
  const unit = metric?.unit ? ` (${metric.unit})` : "";
  const better = metric?.maximize ? "more" : "less";
  return {
    values: given.map((value) => value ?? high), // one that is infinite stands at the end
    least,
    most,
    ticks,
    share: (value) => (value - low) / (high - low),
    title: metric ? `${shortened(metric.name, 28)}${unit}, ${better} is better` : "option",
  };
}

function drawChart(selected, select) {
  const chart = byId("chart");
  const width = chart.clientWidth || 480;
  const across = chartAxis(Number(byId("across").value), Math.floor(width / 80));
  const up = chartAxis(Number(byId("up").value), 6);
  const shade = plan.nObjectives > 2 ? chartAxis(Number(byId("shade").value), 1) : null;
  const left = 34 + 7 * Math.max(1, ...up.ticks.map((tick) => numberText(tick).length));
  const [right, top, bottom] = [width - 16, 8, CHART_HEIGHT - 42];
  const x = (value) => left + across.share(value) * (right - left);
  const y = (value) => bottom - up.share(value) * (bottom - top);

  const scales = svg("g", { "aria-hidden": "true", "text-anchor": "middle" }, [
    ...across.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${x(tick)} ${top}V${bottom}` }),
      svg("text", { x: x(tick), y: bottom + 16 }, numberText(tick)),
    ]),
    ...up.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${left} ${y(tick)}H${right}` }),
      svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, numberText(tick)),
    ]),
    svg("text", { x: (left + right) / 2, y: bottom + 36 }, across.title),
    svg("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, up.title),
  ]);

  const radius = plan.options.length > 40 ? 3.5 : 5.5;
  const places = plan.options.map((_, index) => [x(across.values[index]), y(up.values[index])]);
  const points = plan.options.map((option, index) => {
    const lightness = shade ? 92 - 72 * shade.share(shade.values[index]) : 45;
    const look = { class: "dot", fill: `hsl(206 85% ${lightness}%)` };
    const size = radius + 3;
    const diamond = `M0 ${-size}L${size} 0L0 ${size}L${-size} 0z`;
    const figures = plan.metrics.slice(0, plan.nObjectives).map((metric, at) => `${metric.name} ${option.figures[at]}`);
    const attributes = { class: "option", role: "radio", "data-option": index + 1, transform: `translate(${places[index]})` };
    return svg("g", attributes, [
      svg("title", {}, `Option ${index + 1}: ${figures.join(", ")}`),
      index === plan.chosen ? svg("path", { ...look, d: diamond }) : svg("circle", { ...look, r: radius }),
      svg("circle", { class: "ring", r: radius + 5 }),
    ]);
  });
  const hadFocus = chart.contains(document.activeElement);
  chart.setAttribute("height", CHART_HEIGHT);
  chart.replaceChildren(scales, ...points);
  markInChart(selected, hadFocus);

  // In a crowd, points overlap. A click picks the one whose centre is nearest.
  chart.onclick = (event) => {
    const box = chart.getBoundingClientRect();
    const distances = places.map(([px, py]) => Math.hypot(event.clientX - box.left - px, event.clientY - box.top - py));
    const clicked = points.indexOf(event.target.closest(".option"));
    const nearest = distances.indexOf(Math.min(...distances));
    if (clicked >= 0 && (!event.detail || distances[clicked] <= distances[nearest] + 1)) select(clicked, true);
    else if (distances[nearest] < 25) select(nearest, true);
  };
  chart.onkeydown = (event) => {
    const now = points.indexOf(event.target);
    const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10, " ": 0, Enter: 0 };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (step === undefined || now < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    select(now + step, true);
  };

  let hint = plan.options.length > 1 ? "Click an option, or reach the chart with Tab and use the arrow keys. " : "";
  hint += "The diamond is the option that the files in this folder hold.";
  if (shade) hint += ` Light to dark: ${numberText(+shade.least.toPrecision(4))} to ${numberText(+shade.most.toPrecision(4))} in ${shade.title}.`;
  byId("chart-hint").textContent = hint;
}

function markInChart(selected, focus) {
  byId("chart").querySelectorAll(".option").forEach((point, index) => {
    point.setAttribute("aria-checked", index === selected);
    point.setAttribute("tabindex", index === selected ? 0 : -1);
    if (focus && index === selected) point.focus({ preventScroll: true });
  });
}

// The first objective goes up and the second across, until the reader picks other metrics.
function setUpAxes(redraw) {
  const starts = { up: 0, across: plan.nObjectives > 1 ? 1 : OPTION_NUMBER, shade: 2 };
  for (const [id, start] of Object.entries(starts)) {
    const choices = plan.metrics.map((metric, index) => html("option", { value: index }, metric.name));
    filled(byId(id), {}, [...choices, html("option", { value: OPTION_NUMBER }, "option")]);
    byId(id).value = start;
    byId(id).onchange = redraw;
  }
  byId("shade-label").hidden = plan.nObjectives < 3;
  byId("axes").hidden = plan.options.length === 1;
}
