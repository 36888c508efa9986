-- The language server, in a real client. Usage: nvim --clean -l neovim.lua PROGRAM

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({ "station A 0 0 fixed", "station B 600 0 fixed" }, folder .. "/control.nd")
vim.fn.writefile({
  'include "control.nd"',
  "station P 300 300  # P is the peg.",
  "observe distance A P sigma 3mm",
  "observe distance B P sigma 3mm",
  'export "never.csv"',
  'print "𝛿 {major(P)}"',
}, folder .. "/job.nd")

-- The settings are those of the manual.
local here = vim.fs.dirname(debug.getinfo(1).source:sub(2))
vim.env.PATH = vim.fs.dirname(vim.fs.abspath(arg[1])) .. ":" .. vim.env.PATH
vim.cmd("filetype on")
loadstring(table.concat(vim.fn.readfile(here .. "/../../docs/editors.md"), "\n"):match("```lua(.-)```"))()
vim.cmd.edit(folder .. "/job.nd")

local function wait(what, test)
  assert(vim.wait(30000, test, 20), what)
end

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. " is not " .. vim.inspect(expected))
end

wait("the server starts", function() return #vim.lsp.get_clients({ bufnr = 0 }) == 1 end)
local client = vim.lsp.get_clients()[1]

local function ask(method, line, character, more)
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  local answer = client:request_sync("textDocument/" .. method, vim.tbl_extend("error", place, more or {}), 30000, 0)
  return answer.result, answer.err
end

-- Two distances at right angles give a circle of 3 mm, times 2.448.
wait("the hints come", function() return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0 end)
local hint = vim.lsp.inlay_hint.get({ bufnr = 0 })[1].inlay_hint
same({ hint.position.line, hint.label:match("7%.3") }, { 1, "7.3" })
same(vim.fn.filereadable(folder .. "/never.csv"), 0)

assert(ask("hover", 1, 2).contents.value:find("station NAME"))
assert(ask("hover", 2, 19).contents.value:find("7%.3"))
local declaration = ask("definition", 3, 17)
same({ vim.fs.basename(declaration.uri), declaration.range.start.line }, { "control.nd", 1 })
same(vim.tbl_map(function(item) return item.label end, ask("completion", 2, 12).items), { "distance" })

assert(select(2, ask("rename", 2, 19, { newName = "A" })), "a name that is taken is refused")
vim.lsp.util.apply_workspace_edit(ask("rename", 2, 19, { newName = "Peg" }), client.offset_encoding)
local lines = vim.api.nvim_buf_get_lines(0, 0, -1, true)
same({ lines[2], lines[4], lines[6] }, { "station Peg 300 300  # P is the peg.", "observe distance B Peg sigma 3mm", 'print "𝛿 {major(Peg)}"' })

vim.api.nvim_buf_set_lines(0, 2, 3, true, { "observe distance A Pge sigma 3mm" })
local errors = function() return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) end
wait("the mistake is marked", function() return #errors() > 0 end)
same({ errors()[1].lnum, errors()[1].col, errors()[1].end_col }, { 2, 19, 22 })
vim.api.nvim_buf_set_lines(0, 2, 3, true, { "observe distance A Peg sigma 3mm" })
wait("the mark goes", function() return #errors() == 0 end)

client:stop()
wait("the server ends", function() return #vim.lsp.get_clients() == 0 end)
print("The language server works in Neovim.\n")
