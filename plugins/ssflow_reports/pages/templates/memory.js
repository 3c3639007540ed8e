// What the reader chose, kept with the page's entry in the browser's history.
// After Back, a browser would restore the controls but not what was drawn from them. So every
// control has autocomplete="off", and the page restores both together from here.
const memory = { ...history.state };

function remember(name, state) {
  memory[name] = state;
  try {
    history.replaceState(memory, "");
  } catch {
    // A preview pane may forbid it. The page then starts afresh after Back.
  }
}
