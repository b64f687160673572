from nldcev_service.commands import main

if __name__ == "__main__":
    main()
