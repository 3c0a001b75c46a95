// A place's curves, on logarithmic axes, with the bounds of the chosen return period.
"use strict";

function makeChart(answer, quantity, chosen) {
  const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];
  const TICKS = [[5, "5 min"], [15, "15"], [60, "1 h"], [360, "6 h"], [1440, "24 h"], [4320, "3 d"], [14400, "10 d"]];
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [Math.min(byId("chart").clientWidth || 520, 640), 250, 40, 16, 22, 22];
  const rows = answer.rows.filter((row, _, all) => row.duration !== "day" || all.length === 1);
  const value = (row, k, key) => Tables.scaled(row, row.values[k][key], quantity);
  const periods = Atlas.facts.periods;

  function draw(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, each]) => element.setAttribute(name, each));
    element.append(...children);
    return element;
  }

  function axis(values, from, to) {
    const known = values.filter(Number.isFinite);
    const [low, high] = [Math.min(...known) / 1.08, Math.max(...known) * 1.08];
    const place = (each) => from + ((to - from) * Math.log(each / low)) / Math.log(high / low);
    return Object.assign(place, { holds: (each) => each >= low && each <= high, span: high / low });
  }

  const band = ["lower", "upper"].map((key) => rows.map((row) => value(row, chosen, key)));
  const curves = periods.map((_, k) => rows.map((row) => value(row, k, "depth")));
  const x = axis(rows.map((row) => row.minutes), LEFT, WIDTH - RIGHT);
  const y = axis([...band, ...curves].flat(), HEIGHT - BOTTOM, TOP);
  const points = (values) => values.map((each, k) => `${x(rows[k].minutes)},${y(each)}`);
  const steps = y.span > 8 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 6, 8];
  const ticks = rows.length > 5 ? TICKS : rows.map((row) => [row.minutes, Words.duration(row.duration)]);
  const levels = [0.1, 1, 10, 100, 1000].flatMap((power) => steps.map((step) => Number((step * power).toFixed(2))));
  const picture = draw(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${Words.say("curves")}: ${Words.say(quantity)}` },
    draw("text", { x: 0, y: 12 }, Words.say(quantity)),
    ...levels.filter(y.holds).flatMap((level) => [
      draw("line", { x1: LEFT, x2: WIDTH - RIGHT, y1: y(level), y2: y(level) }),
      draw("text", { x: LEFT - 4, y: y(level) + 4, "text-anchor": "end" }, Words.number(level)),
    ]),
    ...ticks.filter(([minutes]) => x.holds(minutes)).flatMap(([minutes, label]) => [
      draw("line", { x1: x(minutes), x2: x(minutes), y1: TOP, y2: HEIGHT - BOTTOM }),
      draw("text", { x: x(minutes), y: HEIGHT - 6, "text-anchor": "middle" }, label),
    ]),
  );
  const colour = (k) => COLOURS[k % COLOURS.length];
  if (band.flat().every(Number.isFinite)) {
    const outline = [...points(band[0]), ...points(band[1]).reverse()];
    picture.append(draw("polygon", { points: outline.join(" "), fill: colour(chosen), opacity: 0.15 }));
  }
  curves.forEach((curve, k) => {
    picture.append(
      draw("polyline", { points: points(curve).join(" "), fill: "none", stroke: colour(k), "stroke-width": k === chosen ? 2.5 : 1.3 }),
      ...curve.map((each, at) => draw("circle", { cx: x(rows[at].minutes), cy: y(each), r: 2, fill: colour(k) })),
    );
  });
  const keys = periods.map((period, k) => {
    const sign = make("i", { className: "line" });
    sign.style.color = colour(k);
    return make("span", {}, sign, `T ${Words.number(period)}`);
  });
  return [picture, make("div", { className: "keys" }, ...keys)];
}
