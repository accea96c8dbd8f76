// The whole field, from the server's drawings, and the photographs that lie under them.
"use strict";

const album = shape("defs", {});
document.body.append(shape("svg", { class: "album", "aria-hidden": true }, album));

// Keeps each photograph of the case in the page once, where every drawing can refer to it.
function keepPhotographs(photographs) {
  const ids = photographs.map(({ digest }) => `photograph-${digest}`);
  for (const image of [...album.children].filter(({ id }) => !ids.includes(id))) {
    URL.revokeObjectURL(image.getAttribute("href"));
    image.remove();
  }
  photographs.forEach(({ digest, width, height }, k) => {
    if (!byId(ids[k])) loadPhotograph(album.appendChild(shape("image", { id: ids[k], width, height })), digest);
  });
}

async function loadPhotograph(image, digest) {
  try {
    const response = await request(`photograph/${digest}`);
    if (response.ok) image.setAttribute("href", URL.createObjectURL(await response.blob()));
    if (response.ok || response.status === 403) return;
  } catch {
    // It is asked for again below.
  }
  setTimeout(() => image.isConnected && loadPhotograph(image, digest), 2000);
}

function drawing(node) {
  return typeof node === "string" ? node : shape(node[0], node[1], ...node[2].map(drawing));
}

function fieldPanels({ panels, photographs, palettes }) {
  keepPhotographs(photographs);
  return panels.map(({ title, shows, detail, key, pictures }) => {
    const heading = element("figcaption", "", element("b", "", title), " ", element("small", "", detail));
    const scale = element("small", "", colourKey(palettes[key.palette], key.low, key.high));
    const figure = element("figure", shows, heading, element("div", "pictures", ...pictures.map(drawing)), scale);
    figure.style.setProperty("--pictures", pictures.length);
    return figure;
  });
}
