"use strict";
for (const figure of document.querySelectorAll(".sizing")) {
  const slider = figure.querySelector("input");
  const readOuts = [...figure.querySelectorAll("dl")];
  const cursors = [...figure.querySelectorAll(".cursor")].map(group => ({
    group,
    xs: group.dataset.x.split(" ").map(Number),
    ys: group.dataset.y.split(" ").map(Number),
  }));
  const show = stop => {
    slider.value = stop;
    readOuts.forEach((readOut, at) => { readOut.hidden = at !== stop; });
    slider.setAttribute("aria-valuetext", readOuts[stop].innerText.replace(/\s+/g, " "));
    for (const { group, xs, ys } of cursors) {
      group.setAttribute("transform", `translate(${xs[stop]})`);
      group.querySelector("circle").setAttribute("cy", ys[stop]);
    }
  };
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  for (const { group, xs } of cursors) {
    const svg = group.ownerSVGElement;
    const follow = event => {
      const { x } = new DOMPoint(event.clientX, 0).matrixTransform(svg.getScreenCTM().inverse());
      const distances = xs.map(place => Math.abs(place - x));
      show(distances.indexOf(Math.min(...distances)));
    };
    // A finger that comes down may be about to scroll the page, so it moves nothing yet.
    svg.addEventListener("pointerdown", event => {
      if (event.button !== 0) return;
      svg.setPointerCapture(event.pointerId);
      if (event.pointerType !== "touch") follow(event);
    });
    for (const type of ["pointermove", "pointerup"]) {
      svg.addEventListener(type, event => svg.hasPointerCapture(event.pointerId) && follow(event));
    }
  }
  show(slider.valueAsNumber);
}
for (const config of document.querySelectorAll(".config")) {
  const button = config.querySelector("button");
  const lines = config.querySelector("pre");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(lines.textContent);
      button.textContent = "Copied";
    } catch {
      // A page that is served without TLS, or shown in a frame, may have no clipboard.
      getSelection().selectAllChildren(lines);
      button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
    }
    setTimeout(() => { button.textContent = "Copy"; }, 2000);
  });
}
document.body.classList.add("live");
