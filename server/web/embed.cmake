# Writes OUTPUT, the C source of web_files (embedded.h), from FILES under FOLDER and the SAMPLE picture.
set(type.html "text/html; charset=utf-8")
set(type.css "text/css; charset=utf-8")
set(type.js "text/javascript; charset=utf-8")
set(type.svg "image/svg+xml")
set(type.jpg "image/jpeg")

set(count 0)
macro(embed file path)
  get_filename_component(extension "${file}" LAST_EXT)
  file(SHA256 "${file}" hash)
  string(SUBSTRING "${hash}" 0 32 hash)
  file(READ "${file}" bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND arrays "static const unsigned char file${count}[] = {${bytes}};\n")
  string(APPEND rows "    {\"${path}\", \"${type${extension}}\", \"\\\"${hash}\\\"\", "
                     "file${count}, sizeof file${count}},\n")
  math(EXPR count "${count} + 1")
endmacro()

embed("${FOLDER}/playground/index.html" /)
embed("${SAMPLE}" /web/sample.jpg)
foreach(name IN LISTS FILES)
  embed("${FOLDER}/${name}" "/web/${name}")
endforeach()
file(WRITE "${OUTPUT}"
     "#include \"server/web/embedded.h\"\n${arrays}const web_file web_files[] = {\n${rows}    {0},\n};\n")
