// Draws the `chart` tag. Its spec:
//   {x: [...], xLabel, yLabel, xNames: [a name for each x], xWhole: true for years, percent: true for
//    fractions, log: true for a logarithmic y axis, stacked: true to pile up bars,
//    series: [{label, values: [...], type: "line" | "step" | "bars" | "points", dashed,
//              colour: an index or a name such as "grade-4", low: [...], high: [...]}]}
// `low` and `high` shade a band around a series. A value may be null.

const language = document.documentElement.lang;
const cssVariable = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const format = (options) => new Intl.NumberFormat(language, options).format;
const formatNumber = format({ maximumSignificantDigits: 3 });
const formatCompact = format({ notation: "compact", maximumSignificantDigits: 3 });
const formatPercent = format({ style: "percent", maximumSignificantDigits: 3 });
const formatTick = (value) => (Math.abs(value) >= 10000 ? formatCompact(value) : formatNumber(value));
const blankIfNull = (show) => (value) => (value == null ? "" : show(value));

function barPaths(spec, series) {
  const barSeries = spec.series.filter((s) => s.type === "bars");
  const [index, count] = spec.stacked ? [0, 1] : [barSeries.indexOf(series), barSeries.length];
  const width = (0.8 * (spec.x.length > 1 ? spec.x[1] - spec.x[0] : 1)) / count;
  return uPlot.paths.bars({
    disp: {
      x0: { unit: 1, values: () => spec.x.map((x) => x + (index - count / 2) * width) },
      size: { unit: 1, values: () => [width] },
    },
  });
}

export function drawChart(element) {
  const spec = JSON.parse(element.dataset.chart);
  const showX = blankIfNull((x) => spec.xNames?.[spec.x.indexOf(x)] ?? (spec.xNames ? "" : spec.xWhole ? `${x}` : formatTick(x)));
  const showY = blankIfNull(spec.percent ? formatPercent : formatNumber);
  const drawnSeries = [];
  const bands = [];
  let pile = spec.x.map(() => 0);
  spec.series.forEach((s, index) => {
    const colour = cssVariable(typeof s.colour === "string" ? s.colour : `series-${(s.colour ?? index) % 6}`);
    const piled = spec.stacked && s.type === "bars";
    if (piled) pile = pile.map((sum, i) => sum + (s.values[i] ?? 0));
    const paths = { bars: () => barPaths(spec, s), step: () => uPlot.paths.stepped({ align: 1 }), points: () => () => null };
    const entry = {
      values: piled ? pile : s.values,
      label: s.label,
      stroke: colour,
      fill: s.type === "bars" ? colour : undefined,
      width: s.type === "bars" ? 0 : 2,
      dash: s.dashed ? [7, 5] : undefined,
      paths: paths[s.type]?.(),
      points: { show: s.type === "points", size: 8, fill: colour },
      spanGaps: true,
      value: (_chart, _value, _series, i) => showY(s.values[i]),
    };
    // The tallest pile is drawn first, so that the lower ones show in front of it.
    if (piled) drawnSeries.unshift(entry);
    else drawnSeries.push(entry);
    if (s.low) bands.push({ s, colour, paths: entry.paths });
  });
  const shading = bands.map(({ s, colour, paths }) => {
    for (const values of [s.high, s.low]) drawnSeries.push({ values, paths, class: "edge", stroke: "transparent", points: { show: false }, spanGaps: true });
    return { series: [drawnSeries.length - 1, drawnSeries.length], fill: `${colour}30` };
  });
  const halfBar = spec.series.some((s) => s.type === "bars") ? (spec.x.length > 1 ? spec.x[1] - spec.x[0] : 1) / 2 : 0;
  const axis = { stroke: cssVariable("muted"), grid: { stroke: cssVariable("rule"), width: 1 }, ticks: { show: false }, labelFont: "12px system-ui" };
  const chart = new uPlot(
    {
      width: element.clientWidth,
      height: 260,
      legend: { markers: { width: 0, fill: (_chart, index) => drawnSeries[index - 1]?.stroke } },
      cursor: { drag: { x: false }, y: false },
      scales: {
        x: { time: false, range: (_chart, min, max) => [min - halfBar, max + halfBar] },
        y: spec.log ? { distr: 3 } : { range: (_chart, min, max) => [Math.min(0, min * 1.05), Math.max(0, max * 1.05) || 1] },
      },
      axes: [
        {
          ...axis,
          label: spec.xLabel,
          size: 30,
          grid: { show: false },
          values: (_chart, ticks) => ticks.map(showX),
          ...(spec.xWhole || spec.xNames ? { incrs: [1, 2, 5, 10, 20, 50, 100, 1000] } : {}),
        },
        { ...axis, label: spec.yLabel, size: 62, values: (_chart, ticks) => ticks.map(blankIfNull(spec.percent ? formatPercent : formatTick)) },
      ],
      series: [{ label: spec.xLabel ?? " ", value: (_chart, x) => showX(x) }, ...drawnSeries.map(({ values, ...rest }) => rest)],
      bands: shading,
    },
    [spec.x, ...drawnSeries.map((entry) => entry.values)],
    element,
  );
  for (const row of element.querySelectorAll(".u-legend .edge")) row.hidden = true;
  new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: 260 })).observe(element);
}
