// Reads out the point of the chart of stock against service that is nearest the pointer.
function readCurve(image, points) {
  let shown;
  function read(index) {
    shown = Math.min(Math.max(index, 0), points.length - 1);
    const { name, figures, x, y } = points[shown];
    byId("curve-readout").replaceChildren(element("b", {}, name), `: ${figures}`);
    const left = `${image.offsetLeft + x * image.offsetWidth}px`;
    const top = `${image.offsetTop + (1 - y) * image.offsetHeight}px`;
    Object.assign(byId("curve-cursor").style, { left, top });
  }
  function point(event) {
    const box = image.getBoundingClientRect();
    const gaps = points.map(({ x, y }) =>
      Math.hypot(box.left + x * box.width - event.clientX, box.bottom - y * box.height - event.clientY),
    );
    read(gaps.lastIndexOf(Math.min(...gaps)));
  }
  readable(image, point, (move) => read(shown + move), points.length);
  read(points.findIndex(({ name }) => name === "This plan"));
  new ResizeObserver(() => read(shown)).observe(image.parentNode);
}

if (data.curve.length) readCurve(byId("curve").querySelector("img"), data.curve);
