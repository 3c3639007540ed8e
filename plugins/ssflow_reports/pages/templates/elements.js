// What every page's script shares. Text goes in through text nodes only, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

// Lets the pointer `point` at a chart, and the keys `move` along its `count` points.
function readable(chart, point, move, count) {
  const leap = Math.ceil(count / 10);
  const moves = { ArrowLeft: -1, ArrowRight: 1, PageUp: -leap, PageDown: leap, Home: -count, End: count };
  chart.addEventListener("pointermove", point);
  chart.addEventListener("pointerdown", point);
  chart.addEventListener("keydown", (event) => {
    // Alt with an arrow is the browser's Back or Forward.
    if (!(event.key in moves) || event.altKey || event.metaKey) return;
    event.preventDefault();
    move(moves[event.key]);
  });
}
