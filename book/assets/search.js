// The page of search results. Pagefind made the index, and fetches the parts that a query needs.

import * as pagefind from "../pagefind/pagefind.js";

const MOST_PAGES = 20;
const MOST_SECTIONS = 3;
const box = document.querySelector("input[name=q]");

function link(parent, address, text) {
  parent.append(Object.assign(document.createElement("a"), { href: address, textContent: text }));
}

// The sections with the most weight of matches. A match in a heading weighs most.
function best(sections) {
  const weight = (section) => section.weighted_locations.reduce((sum, at) => sum + at.balanced_score, 0);
  return sections.sort((a, b) => weight(b) - weight(a)).slice(0, MOST_SECTIONS);
}

function entry(page) {
  const item = document.createElement("li");
  link(item.appendChild(document.createElement("h2")), page.url, page.meta.title);
  for (const section of best(page.sub_results)) {
    const line = item.appendChild(document.createElement("p"));
    link(line, section.url, section.title);
    line.insertAdjacentHTML("beforeend", `<br>${section.excerpt}`); // Pagefind escapes it
  }
  return item;
}

// Pagefind shortens a word that it lacks until something matches, so "kaplan" would find each k.
// A page must have the first half of every word.
function has(page, query) {
  const plain = (text) => text.normalize("NFD").replace(/[^\p{L}\p{N}\s]/gu, "").toLowerCase();
  const content = plain(page.content);
  return plain(query).split(/\s+/).every((word) => content.includes(word.slice(0, Math.ceil(word.length / 2))));
}

async function search() {
  const query = box.value.trim();
  const { results } = await pagefind.search(query);
  const matches = (await Promise.all(results.map((result) => result.data()))).filter((page) => has(page, query));
  const pages = matches.slice(0, MOST_PAGES);
  if (query !== box.value.trim()) return; // more has been typed meanwhile
  let found = `Pages that match “${query}”: ${matches.length}.`;
  if (matches.length > MOST_PAGES) found += ` These are the best ${MOST_PAGES}.`;
  document.getElementById("found").textContent = query ? found : "Type a word in the box above.";
  document.getElementById("results").replaceChildren(...pages.map(entry));
  history.replaceState(null, "", `?${new URLSearchParams({ q: query })}`);
}

box.value = new URLSearchParams(location.search).get("q") ?? "";
box.oninput = search;
search();
