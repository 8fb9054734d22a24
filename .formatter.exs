[inputs: ["{mix,.formatter}.exs", "{bench,lib,scripts,test}/**/*.{ex,exs}"]]
