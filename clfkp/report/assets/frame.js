// What every page does: wipes, and light or dark.

export const byId = (id) => document.getElementById(id);

/** An element whose children are elements or text. Nothing is ever parsed as markup. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

for (const slider of document.querySelectorAll(".wipe input")) {
  slider.addEventListener("input", () => {
    slider.parentNode.style.setProperty("--cut", `${slider.value}%`);
  });
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const announceTheme = () => dispatchEvent(new Event("theme"));
prefersDark.addEventListener("change", announceTheme);
byId("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark.matches;
  style.colorScheme = isDark ? "light" : "dark";
  announceTheme();
});
