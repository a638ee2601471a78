// Runs last: the files before it share one module's scope.

const viewer = new Viewer(await loadReport());
setUpPath(viewer);
setUpSearch(viewer);
setUpScatter(viewer.report);
byId("zoom-in").onclick = () => viewer.zoom(2);
byId("zoom-out").onclick = () => viewer.zoom(1 / 2);
byId("reset").onclick = () => viewer.showAll();
