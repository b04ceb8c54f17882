// The main rows, with 1 ms added each way.
module.exports = (only) => require('./speed.js')(only, 1);
