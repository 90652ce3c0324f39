// Has a name and an output that are markup to blessed and commands to a terminal.
process.title = '{a,b}\x1b[31m漢';
console.log(JSON.stringify({ pid: process.pid }));
console.log('{bold}{red-fg}\x1b[2J\x1b[?1049l\x1b]0;title\x07\x1b[41mplain\x1b[0m 漢字 🎉 bell\x07 \u202eend');
console.log('10%\r100% done');
setInterval(() => undefined, 1000);
