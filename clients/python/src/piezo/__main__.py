from piezo.command import main

main()
