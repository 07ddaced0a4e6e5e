"use strict";
const { charts, weeks } = JSON.parse(document.getElementById("data").textContent);
const holders = [...document.querySelectorAll(".chart")];
const chooser = document.getElementById("week");
const config = {
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "resetScale2d"]],
  // On a touch screen the bar would always be shown, over the legend.
  displayModeBar: matchMedia("(hover: hover)").matches ? "hover" : false,
};

function draw(holder) {
  const chart = charts[holder.dataset.chart];
  const layout = structuredClone(chart.layout);
  let data = chart.data;
  if (chart.weekly) {
    const { first, last, ticks, days } = weeks.spans[chooser.selectedIndex];
    const x = weeks.labels.slice(first, last);
    // What the reader has shown or hidden stays so in another week.
    data = data.map((trace, n) => ({ ...trace, visible: (holder.data?.[n] ?? trace).visible, x, y: trace.y.slice(first, last) }));
    Object.assign(layout.xaxis, { tickvals: ticks, ticktext: days });
  }
  // A narrow chart needs more lines for its legend, and should not lose them from its plot.
  const entries = layout.showlegend ? data.filter((trace) => trace.showlegend !== false).length : 0;
  layout.height += 19 * Math.max(Math.ceil(entries / Math.max(Math.floor(holder.clientWidth / 140), 1)) - 1, 0);
  layout.width = Math.max(holder.clientWidth, 280);
  holder.style.height = `${layout.height}px`;
  return Plotly.newPlot(holder, data, layout, config);
}

function showWeek() {
  holders.filter((holder) => charts[holder.dataset.chart].weekly).forEach(draw);
  limitButtons();
}

function limitButtons() {
  for (const button of document.querySelectorAll("[data-move]")) {
    button.disabled = !weeks.spans[chooser.selectedIndex + Number(button.dataset.move)];
  }
}

if (chooser) {
  chooser.addEventListener("change", showWeek);
  for (const button of document.querySelectorAll("[data-move]")) {
    button.addEventListener("click", () => {
      chooser.selectedIndex += Number(button.dataset.move);
      showWeek();
    });
  }
  limitButtons();
}

let width = document.body.clientWidth;
function fit() {
  if (width !== document.body.clientWidth) {
    width = document.body.clientWidth;
    holders.forEach(draw);
  }
}
let settling;
addEventListener("resize", () => {
  clearTimeout(settling);
  settling = setTimeout(fit, 250);
});
for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.documentElement.classList.toggle("paper", printing);
    for (const folded of document.querySelectorAll("details:has(table)")) folded.open ||= printing;
    fit();
  });
}

// One chart at a time, so that the text can be read and scrolled while they are drawn.
(async () => {
  for (const holder of holders) {
    try {
      await draw(holder);
    } catch (error) {
      // The charts after it are still drawn.
      console.error(error);
    }
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();
