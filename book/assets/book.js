// What every page needs: settings for MathJax, the list of contents, and printing.

window.MathJax = {
  options: { enableMenu: false }, // the menu fetches parts of MathJax that the site does not have
  startup: {
    elements: [".math"], // so that a dollar sign or a backslash elsewhere stays text
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      // A formula cannot break across lines, so on a phone a long one scrolls.
      const long = [...document.querySelectorAll(".math.inline")].filter((math) => math.offsetWidth > 280);
      for (const math of long) math.classList.add("long");
      document.body.dataset.typeset = true;
    },
  },
};

const contents = document.getElementById("contents");
const wide = matchMedia("(min-width: 62em)");
wide.onchange = () => (contents.open = wide.matches);
wide.onchange();
if (wide.matches) {
  const nav = contents.parentElement;
  nav.scrollTop = (nav.querySelector("[aria-current]")?.offsetTop ?? 0) - nav.clientHeight / 3;
}

// On a phone a row of panels is small, so a tap opens the picture by itself.
for (const image of document.querySelectorAll(".output > img")) {
  const link = Object.assign(document.createElement("a"), { href: image.src });
  image.replaceWith(link);
  link.append(image);
}

// A table that is cut between two columns would look whole, so whatever has more to its right fades.
const fade = (box) => box.classList.toggle("more", box.scrollWidth - box.scrollLeft > box.clientWidth + 4);
const sizes = new ResizeObserver((changes) => changes.forEach((change) => fade(change.target)));
for (const box of document.querySelectorAll(".output, .output > div, .table, div.math")) {
  box.onscroll = () => fade(box);
  sizes.observe(box);
}

// Paper cannot be clicked, so the answers to the prompts are printed open. An exercise's are not.
let opened = [];
addEventListener("beforeprint", () => {
  opened = document.querySelectorAll("article > details:not([open], [data-pagefind-ignore])");
  for (const details of opened) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});
