// Runs last: the files before it share one module's scope.

const report = await loadReport();
const viewer = new Viewer(report);
setUpPointer(viewer);
setUpKeys(viewer);
setUpPath(viewer, setUpSearch(viewer));
setUpScatter(report);
setUpLists(report);
