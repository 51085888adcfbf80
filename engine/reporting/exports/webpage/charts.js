const plots = [...document.querySelectorAll(".plot")];
const { fontFamily, color } = getComputedStyle(document.querySelector(".muted"));

// Plotly fails on a window that has shrunk to nothing, as a hidden preview does.
const widthOf = (plot) => Math.max(plot.clientWidth, 240);

function draw(plot) {
  const { data, layout } = JSON.parse(plot.dataset.figure);
  // In the app, Streamlit's theme sets the type and the spacing.
  const axis = { ticklabelstandoff: 4, title: { standoff: 12, font: { size: 13 } } };
  const font = { family: fontFamily, color };
  Object.assign(layout.template.layout, { font, xaxis: axis, yaxis: axis });
  Plotly.newPlot(plot, data, { ...layout, width: widthOf(plot) }, { displayModeBar: false });
}

// Plotly's own resizing waits for a timer, which never fires while a page is being printed.
function fit() {
  plots.filter((plot) => plot.layout?.width !== widthOf(plot)).forEach(draw);
}

function setPrinting(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  fit();
}

fit();
addEventListener("resize", fit);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
