// The page: which option is selected, its figures, and the command that chooses it.

let selected = plan.chosen;
let shown; // the selected option, with its sensors and sinks as objects

// The inverse of _sensors in content.py. Only a directional sensor has the last three.
function sensorOf([id, status, kind, x, y, dx, dy, range, east, north, height, fieldOfView, heading, trueHeading]) {
  const texts = { id: plan.texts[id], status: plan.texts[status], kind: plan.texts[kind] };
  return { ...texts, x, y, dx, dy, range, east, north, height, fieldOfView, heading, trueHeading };
}

function unpacked(option) {
  const sensors = option.sensors.map((number) => sensorOf(plan.sensors[number]));
  const sinks = option.sinks.map(([id, x, y], index) => ({ id: plan.texts[id], x, y, isNew: index >= plan.nGivenSinks }));
  option.nextHops.forEach((hop, index) => {
    if (hop !== index) sensors[index].next = hop < 0 ? sinks[-1 - hop] : sensors[hop];
  });
  return { ...option, sensors, sinks };
}

// The folder that this page is in now, so that the command still works after the folder has been moved.
function folderOfPage() {
  if (location.protocol !== "file:") return null;
  let path;
  try {
    path = decodeURIComponent(location.pathname.replace(/\/[^/]*$/, "")) || "/";
  } catch {
    return null; // the name is not UTF-8
  }
  return location.host ? `//${location.host}${path}` : path.replace(/^\/(?=[A-Za-z]:)/, "");
}

function quotedForShell(path) {
  if (/^[\w./:-]+$/.test(path)) return path;
  const onWindows = /^([A-Za-z]:|\/\/)/.test(path);
  return onWindows ? `"${path}"` : `'${path.replaceAll("'", "'\\''")}'`;
}

function showCommand() {
  const folder = folderOfPage();
  const number = selected + 1;
  let hint = selected === plan.chosen ? "The files in this folder hold this option already. " : "";
  if (plan.canReopen) {
    hint += `${folder ? "This" : "Run in the plan's folder, this"} rewrites the plan's files for it, with no new search.`;
    const name = JSON.stringify(folder ?? ".");
    byId("command").textContent = `pymoo-wsn plan --from ${quotedForShell(folder ?? ".")} --choose ${number}`;
    byId("python").textContent = `import pymoo_wsn as wsn\nwsn.load_plan(${name}).choose(${number}).save(${name})`;
  } else {
    hint += "The plan holds your own code, so it cannot be reopened from its folder. In the program that made it:";
    byId("command").textContent = `plan.choose(${number}).save(${JSON.stringify(folder ?? ".")})`;
  }
  byId("choosing-hint").textContent = hint;
  byId("copied").textContent = "";
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    byId("copied").textContent = "It is selected: press Ctrl+C.";
  }
}

function showFigures() {
  const anyRequired = plan.metrics.some((metric) => metric.required);
  const isUnmet = (metric) => shown.unmet.includes(metric.name);
  const rows = plan.metrics.map((metric, index) => {
    const required = `${metric.required}${isUnmet(metric) ? ": not met" : ""}`;
    return [metric.name, shown.figures[index], ...(anyRequired ? [required] : [])];
  });
  const classOf = (index) => (isUnmet(plan.metrics[index]) ? "unmet" : index < plan.nObjectives ? "objective" : "");
  fillTable(byId("figures"), ["metric", "value", ...(anyRequired ? ["required"] : [])], rows, classOf);
}

function showSensors() {
  if (!byId("all-sensors").open) return;
  const columns = [
    ["id", (sensor) => sensor.id],
    [plan.axes[0], (sensor) => sensor.east],
    [plan.axes[1], (sensor) => sensor.north],
    ["status", (sensor) => sensor.status],
    ["kind", (sensor) => sensor.kind],
    ["heading", (sensor) => sensor.trueHeading],
    ["field_of_view", (sensor) => sensor.fieldOfView],
    ["height", (sensor) => sensor.height],
    ["next_hop", (sensor) => (plan.radio ? sensor.next?.id : null)],
  ];
  const cells = columns.map(([, cellOf]) => shown.sensors.map((sensor) => String(cellOf(sensor) ?? "")));
  const isUsed = (_, column) => column === 0 || cells[column].some(Boolean);
  const rows = shown.sensors.map((_, row) => cells.filter(isUsed).map((column) => column[row]));
  fillTable(byId("all-sensors").querySelector("table"), columns.filter(isUsed).map(([name]) => name), rows);
}

function listOptions() {
  const header = ["option", ...plan.metrics.slice(0, plan.nObjectives).map((metric) => metric.name)];
  const rows = plan.options.map((option, index) => {
    const button = html("button", { type: "button" }, `Option ${index + 1}`);
    button.onclick = () => select(index, false);
    return [button, ...option.figures.slice(0, plan.nObjectives)];
  });
  fillTable(byId("all-options").querySelector("table"), header, rows);
}

function select(index, focus) {
  const last = plan.options.length - 1;
  selected = Math.min(Math.max(index, 0), last);
  shown = unpacked(plan.options[selected]);
  const name = plan.feasible ? `Option ${selected + 1} of ${last + 1}` : "The nearest miss";
  byId("option-title").textContent = `${name}: ${shown.headline}`;
  byId("previous").setAttribute("aria-disabled", selected === 0);
  byId("next").setAttribute("aria-disabled", selected === last);
  byId("all-options").querySelectorAll("tbody tr").forEach((row, at) => row.classList.toggle("selected", at === selected));
  markInChart(selected, focus);
  showFigures();
  showSensors();
  showCommand();
  drawMap(shown);
}

function summary() {
  const objectives = plan.metrics.slice(0, plan.nObjectives).map((metric) => metric.name);
  if (!plan.feasible) {
    const { unmet } = plan.options[0];
    const fault = unmet.length ? `on ${unmet.join(" and ")}` : "once its sensors are misplaced within the tolerance";
    return `No layout was found that meets the requirements. The one shown here fails ${fault}, so it is not saved.`;
  }
  if (plan.options.length === 1) return `One option: none that was found is better in ${objectives.join(" or ")}.`;
  return `${plan.options.length} options that trade ${objectives[0]} against ${objectives.slice(1).join(" and ")}.`;
}

function start() {
  const redrawChart = () => drawChart(selected, select);
  const redrawMap = () => drawMap(shown);
  byId("summary").textContent = summary();
  byId("summary").classList.toggle("trouble", !plan.feasible);
  byId("site").textContent = plan.site;
  byId("front").hidden = byId("choosing").hidden = !plan.feasible;
  byId("previous").hidden = byId("next").hidden = plan.options.length === 1;
  byId("in-python").hidden = !plan.canReopen;
  if (plan.targets.length < plan.nTargets) {
    byId("map-note").textContent = `It shows ${numberText(plan.targets.length)} of the ${numberText(plan.nTargets)} targets.`;
  }
  byId("previous").onclick = () => select(selected - 1, false);
  byId("next").onclick = () => select(selected + 1, false);
  byId("copy").onclick = copyCommand;
  byId("all-sensors").ontoggle = showSensors;
  setUpAxes(redrawChart);
  setUpZoom(redrawMap);
  listOptions();
  select(selected, false);
  redrawChart();
  addEventListener("resize", () => {
    redrawChart();
    redrawMap();
  });
}

start();
